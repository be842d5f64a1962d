-- title: Latest decisions
-- description: >-
--   Newest first. The outcome is traded, held, error, defaulted, rejected or in_progress.
-- defaults: {limit: 100}

select
  decided_at, display_name, release_name, cohort_number, decision_week, action, outcome,
  substr(reasoning, 1, 200) as reasoning, cost_usd, decision_id
from {{_decisions}}
where {{decision_in_filters()}}
  and :cohort_id in ('', cohort_id, cohort_number || '')
  and :family_id in ('', family_id) and :outcome in ('', outcome)
order by decided_at desc, decision_id
limit :limit
