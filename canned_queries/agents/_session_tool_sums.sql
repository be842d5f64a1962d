select
  first_day, last_day, source_app, tool_name,
  successes, failures, refusals, timed_calls, total_duration_ms
from (select distinct first_day from tool_sums)
cross join session_tool_sums using (first_day)
where model = :model and {{session_filters()}}
