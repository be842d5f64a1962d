select tool_name, session_id from session_tools
