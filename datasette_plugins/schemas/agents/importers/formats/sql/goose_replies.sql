-- The replies to prompts and tool results that were made in this session, and not copied into it.
select count(*), max(created_timestamp)
from (
  select role, created_timestamp, lag(role) over (order by id) as previous_role
  from messages where session_id = :session
)
where role = 'assistant' and previous_role is not 'assistant' and created_timestamp < :before
  and created_timestamp >= (select unixepoch(created_at) from sessions where id = :session)
