select distinct tool_name as tool from {{_tool_calls}} where tool_name is not null
