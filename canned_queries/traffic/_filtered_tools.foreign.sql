select
  tool_name, 1 as calls, success is 1 as successes, success is 0 as failures,
  tool.duration_ms is not null as timed_calls, tool.duration_ms as total_duration_ms
from tool_invocations as tool
cross join flows on flows.id = tool.flow_id
where {{in_period(strftime('%Y-%m-%dT%H:%M:%fZ', flows.timestamp))}}
  and {{in_filters()}} and (:tool = '' or tool_name = :tool)
