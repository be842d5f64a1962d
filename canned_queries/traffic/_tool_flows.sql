select flow_id as tool_flow_id from tool_invocations where +tool_name = :tool
