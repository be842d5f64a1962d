-- The session that :session_id names, or else the latest that is not a subagent.
select coalesce(nullif(:session_id, ''), (
  select session_id from {{_sessions}}
  where session_id = root_session_id
  order by ended_at desc limit 1
)) as session_id
