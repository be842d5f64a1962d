-- title: Tool reliability
-- description: >-
--   Calls, failures and mean time for each tool. The success rate is among the calls whose result
--   was seen.
-- chart: {x: calls, x_type: quantitative, y: tool_name, y_type: nominal}

select
  tool_name, sum(calls) as calls, sum(failures) as failures,
  sum(calls - successes - failures) as unanswered,
  total(successes) / sum(successes + failures) as success_rate,
  total(total_duration_ms) / sum(timed_calls) as mean_duration_ms
from {{_filtered_tools}}
group by tool_name
order by calls desc, tool_name
