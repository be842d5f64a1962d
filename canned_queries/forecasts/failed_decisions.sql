-- title: Failed decisions
-- description: Failed calls, unreadable replies and refused trades, newest first.
-- defaults: {limit: 100}

select
  decided_at, display_name, release_name, cohort_number, decision_week, outcome,
  coalesce(error_message, reasoning) as cause, retry_count, cost_usd, decision_id
from {{_decisions}}
where {{in_period(decided_at)}}
  and (
    outcome in ('error', 'defaulted', 'rejected')
    or outcome = 'traded' and error_message is not null
  )
order by decided_at desc, decision_id
limit :limit
