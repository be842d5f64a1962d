-- title: Agent leaderboard
-- description: >-
--   Runs, latency and cost for each agent. A model call belongs to the nearest agent above it, or
--   else to (unattributed), so the costs add up to the total. A run has failed if it or one of
--   its spans has; a nested agent's spans do not count.
--   The success rate is a percentage, as in agent_stats_cache. With a model, runs are blank.
-- chart: {x: total_cost, x_type: quantitative, y: agent_name, y_type: nominal}

select
  agent_name,
  runs as execution_count,
  iif(timed_runs, duration_ms, null) as total_latency_ms,
  duration_ms / timed_runs as avg_latency_ms,
  iif(calls = 0 or calls > unpriced_calls, cost_usd, null) as total_cost,
  iif(calls = 0 or total_tokens, total_tokens, null) as total_tokens,
  failed_runs as error_count,
  100.0 * (runs - failed_runs) / runs as success_rate,
  last_run_at as last_execution_at,
  updated_at,
  unpriced_calls
from (
  select
    agent_name, runs, failed_runs, timed_runs, duration_ms, calls, unpriced_calls, total_tokens,
    cost_usd, last_run_at, updated_at
  from {{_agent_totals}}
  where :model || :user || :tool = ''
  union all
  select * from {{_narrowed_agents if :model :user :tool}}
)
where :agent = '' or agent_name = :agent
order by total_cost desc, execution_count desc, agent_name
