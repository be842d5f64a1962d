select
  run.id as observation_id, run.trace_id, tree.agent_name,
  {{instant(run.start_time)}} as started_at,
  run.latency_ms as duration_ms, tree.ok,
  coalesce(spent.calls, 0) as calls, coalesce(spent.unpriced_calls, 0) as unpriced_calls,
  spent.total_tokens, spent.cost_usd
from (
  select owned.run_id, owned.agent_name, min(level is not 'ERROR') as ok
  from {{_runs_of}} as owned
  join observations using (id)
  group by owned.run_id
) as tree
join observations as run on run.id = tree.run_id
left join (
  select run_id, count(*) as calls, sum(cost_usd is null) as unpriced_calls,
    sum(total_tokens) as total_tokens, sum(cost_usd) as cost_usd
  from {{_model_calls}}
  group by run_id
) as spent on spent.run_id = tree.run_id
