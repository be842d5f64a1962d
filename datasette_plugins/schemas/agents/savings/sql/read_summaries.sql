select session_id, timestamp from messages
where kind = 'summary' and session_id in (select session_id from chosen)
