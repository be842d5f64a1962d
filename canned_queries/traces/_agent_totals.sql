select
  totals.*,
  (
    select max(started_at) from agent_runs
    where agent_name = totals.agent_name
      and started_at >= coalesce(period_start(:since, :tz), '')
      and started_at < coalesce(period_end(:until, :tz), 'never')
  ) as last_run_at,
  (select updated_at from agent_stats_cache where agent_name = totals.agent_name) as updated_at
from (
  select * from agent_totals where :since = '' and :until = ''
  union all
  select
    agent_name, runs, failed_runs, timed_runs, duration_ms,
    calls, unpriced_calls, total_tokens, cost_usd
  -- A limit of 0 keeps SQLite from adding up a period that nobody asked for.
  from (select * from {{_agent_period}} limit iif(:since = '' and :until = '', 0, -1))
) as totals
