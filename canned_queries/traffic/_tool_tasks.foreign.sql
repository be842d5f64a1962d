select task_id from flows where id in {{_tool_flows}}
