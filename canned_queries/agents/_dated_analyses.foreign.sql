select *, (
  select max({{instant(timestamp)}}) from messages where session_id = stored.session_id
) as last_said_at
from session_analyses as stored
