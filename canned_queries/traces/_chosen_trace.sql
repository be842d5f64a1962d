select coalesce(nullif(:trace_id, ''), (select id from traces order by timestamp desc limit 1))
