select null as tool_flow_id where false
