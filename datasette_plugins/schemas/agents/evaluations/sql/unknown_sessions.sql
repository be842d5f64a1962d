select value
from json_each(:sessions)
where not exists (select 1 from sessions where session_id = value)
  and not exists (select 1 from messages where session_id = value)
  and not exists (select 1 from events where session_id = value)
  and not exists (select 1 from session_analyses where session_id = value)
