update sessions
set primary_provider = (
  select provider from request_summaries where session_id = sessions.id order by step limit 1
)
where primary_provider is null
  and exists (select 1 from request_summaries where session_id = sessions.id)
