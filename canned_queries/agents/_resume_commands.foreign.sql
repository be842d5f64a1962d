select null as session_id, null as resume_command where false
