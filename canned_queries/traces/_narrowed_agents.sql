-- The columns of `_agent_totals` under a model, user or tool. A run has no model, so with a model
-- the runs are unknown.
select
  agent_name, iif(:model = '', sum(runs), null) as runs,
  iif(:model = '', sum(failed_runs), null) as failed_runs,
  count(duration_ms) as timed_runs, total(duration_ms) as duration_ms, sum(calls) as calls,
  sum(unpriced_calls) as unpriced_calls, coalesce(sum(total_tokens), 0) as total_tokens,
  round(total(cost_usd), 12) as cost_usd, max(started_at) as last_run_at, null as updated_at
from (
  select
    agent_name, 0 as runs, 0 as failed_runs, null as duration_ms, null as started_at,
    calls, unpriced_calls, total_tokens, cost_usd
  from {{_agent_usage}}
  union all
  select agent_name, 1, not ok, duration_ms, started_at, 0, 0, null, null
  from {{_agent_runs}}
  where :model = '' and trace_id in {{_user_and_tool_traces}} and {{in_period(started_at)}}
)
group by agent_name
