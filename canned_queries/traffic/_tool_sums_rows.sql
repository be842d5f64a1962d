select
  called_at, model, +tool_name as tool_name, 1 as calls,
  success is 1 as successes, success is 0 as failures,
  tool.duration_ms is not null as timed_calls, tool.duration_ms as total_duration_ms
from {{_dated_flows}}
cross join tool_invocations as tool using (flow_id)
