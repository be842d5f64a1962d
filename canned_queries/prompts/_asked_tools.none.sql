select null as asking_id, null as tool_name where false
