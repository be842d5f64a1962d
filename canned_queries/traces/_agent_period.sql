select
  agent_name, sum(runs) as runs, sum(failed_runs) as failed_runs, sum(timed_runs) as timed_runs,
  round(total(duration_ms), 3) as duration_ms, sum(calls) as calls,
  sum(unpriced_calls) as unpriced_calls, sum(total_tokens) as total_tokens,
  round(total(cost_usd), 12) as cost_usd, max(quarter) filter (where runs) as last_run_at
from {{_agent_activity}}
where {{in_period(quarter)}}
group by agent_name
