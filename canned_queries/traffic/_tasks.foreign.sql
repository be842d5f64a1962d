select
  task_id, task_source as source, min(called_at) as started_at, max(called_at) as last_call_at,
  count(*) as flows, sum(cost_usd) as cost_usd, sum(is_call and cost_usd is null) as unpriced_calls,
  sum(duration_ms) as duration_ms,
  count(*) filter (where flow_integrity != 'complete') as incomplete_calls
from {{_flows}}
where task_id is not null
group by task_id, task_source
