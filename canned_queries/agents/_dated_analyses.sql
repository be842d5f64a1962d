-- The totals spare reading the messages of every analysed session.
select *, coalesce(
  (select ended_at from session_totals where session_id = stored.session_id),
  (select max({{instant(timestamp)}}) from messages where session_id = stored.session_id)
) as last_said_at
from session_analyses as stored
