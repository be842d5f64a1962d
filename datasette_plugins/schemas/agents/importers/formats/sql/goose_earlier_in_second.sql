select count(*) from messages
where session_id = :session_id and created_timestamp = :created_timestamp and id < :id
