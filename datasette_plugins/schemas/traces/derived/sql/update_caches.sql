-- Cupid's two caches. It may overwrite them, so our own queries read the rollups instead.

delete from agent_stats_cache where agent_name in temp.changed_agents;

insert into agent_stats_cache (
  agent_name, execution_count, total_latency_ms, avg_latency_ms, total_cost, total_tokens,
  error_count, success_rate, last_execution_at, updated_at, unpriced_calls
)
select
  agent_name, runs, duration_ms, coalesce(duration_ms / timed_runs, 0), cost_usd, total_tokens,
  failed_runs, coalesce(100.0 * (runs - failed_runs) / runs, 100),
  (select max(started_at) from agent_runs where agent_name = agent_totals.agent_name),
  strftime('%Y-%m-%dT%H:%M:%fZ'), unpriced_calls
from agent_totals
where agent_name in temp.changed_agents;

delete from daily_metrics where date in temp.changed_days;

insert into daily_metrics (
  date, session_count, trace_count, total_cost, avg_latency, total_tokens, updated_at,
  unpriced_calls
)
select
  changed.day,
  (select count(*) from session_days where day = changed.day),
  sum(traces),
  round(sum(cost_usd), 12),
  coalesce(round(sum(duration_ms) / sum(timed_traces) / 1000, 9), 0),
  sum(total_tokens),
  strftime('%Y-%m-%dT%H:%M:%fZ'),
  sum(unpriced_calls)
from temp.changed_days as changed
cross join trace_quarters on quarter between changed.day and changed.day || 'U'
group by changed.day;
