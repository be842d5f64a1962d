select count(*) from sqlite_master
where type = 'table' and name in ('conversation_turns', 'request_responses')
