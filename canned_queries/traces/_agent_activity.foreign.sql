select
  started_at as quarter, agent_name, 1 as runs, not ok as failed_runs,
  duration_ms is not null as timed_runs, coalesce(duration_ms, 0) as duration_ms,
  0 as calls, 0 as unpriced_calls, 0 as total_tokens, 0 as cost_usd
from {{_agent_runs}}
union all
select
  called_at, agent_name, 0, 0, 0, 0,
  1, cost_usd is null, coalesce(total_tokens, 0), coalesce(cost_usd, 0)
from {{_model_calls}}
