-- title: Tool leaderboard
-- description: Calls, failures and duration for each tool, with any cost that its spans report.
-- defaults: {limit: 100}
-- chart: {x: calls, x_type: quantitative, y: tool_name, y_type: nominal}

select
  name as tool_name,
  sum(calls) as calls,
  sum(failures) as failures,
  1 - 1.0 * sum(failures) / sum(calls) as success_rate,
  sum(duration_ms) / sum(timed) as avg_duration_ms,
  max(max_duration_ms) as max_duration_ms,
  sum(cost_usd) as cost_usd,
  sum(calls) - sum(priced) as unpriced_calls
from (
  -- Grouped as the index is ordered, which saves sorting every call.
  select
    name, count(*) as calls, sum(level is 'ERROR') as failures,
    sum(latency_ms) as duration_ms, count(latency_ms) as timed, max(latency_ms) as max_duration_ms,
    sum(nullif(calculated_total_cost, 0)) as cost_usd,
    count(nullif(calculated_total_cost, 0)) as priced
  from observations
  where type in ('TOOL', 'TOOL_CALL')
    and {{in_period(strftime('%Y-%m-%dT%H:%M:%fZ', start_time))}}
  group by type, name
)
group by name
order by calls desc, name
limit :limit
