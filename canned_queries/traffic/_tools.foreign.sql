-- Before Langley's version 3.
select id, flow_id, task_id, tool_name, tool_type, timestamp, duration_ms, success, error_message,
  null as tool_input, null as tool_result
from tool_invocations
