-- title: Tasks
-- description: Every task whose last call was in the period, with the figures of all its calls.

select
  task_id, source, started_at, last_call_at, flows, cost_usd, unpriced_calls, duration_ms,
  incomplete_calls
from {{_tasks}}
where {{in_period(last_call_at)}} and {{task_in_filters(task_id)}}
