select null as session_id, null as title where false
