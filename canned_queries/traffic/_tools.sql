select id, flow_id, task_id, tool_name, tool_type, timestamp, duration_ms, success, error_message,
  tool_input, tool_result
from tool_invocations
