select
  {{instant(flows.timestamp)}} as called_at, tool_name, 1 as calls,
  success is 1 as successes, success is 0 as failures,
  tool.duration_ms is not null as timed_calls, tool.duration_ms as total_duration_ms
from tool_invocations as tool
cross join flows on flows.id = tool.flow_id
