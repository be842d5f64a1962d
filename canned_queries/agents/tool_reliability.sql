-- title: Tool reliability
-- description: >-
--   How often each tool worked, from transcripts and hook events, with each call counted once.
--   A call that was denied, cancelled or interrupted is counted apart, under refusals alone.
--   A session includes its subagents.
-- chart: {x: success_rate, x_type: quantitative, y: tool_name, y_type: nominal}

select
  tool_name,
  sum(successes + failures) as calls,
  sum(failures) as failures,
  1.0 * sum(successes) / sum(successes + failures) as success_rate,
  sum(refusals) as refusals,
  1.0 * sum(total_duration_ms) / sum(timed_calls) as mean_duration_ms
from {{_filtered_tools}}
where (:source_app = '' or source_app = :source_app)
  and (:tool = '' or tool_name = :tool)
group by tool_name
order by calls desc, tool_name
