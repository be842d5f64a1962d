-- title: Slowest decisions
-- description: The decisions whose model took longest to answer.
-- defaults: {limit: 50}
-- chart: {x: output_tokens, x_type: quantitative, y: duration_ms, mark: circle, color: release_name}

select
  duration_ms, release_name, decided_at, cohort_number, outcome, retry_count,
  input_tokens, output_tokens, cost_usd, decision_id
from {{_decisions}}
where {{in_period(decided_at)}} and duration_ms is not null
order by duration_ms desc, decision_id
limit :limit
