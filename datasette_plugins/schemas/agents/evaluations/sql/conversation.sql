select role, content
from messages
where session_id = :session_id and content != ''
  and coalesce(kind, 'prompt') in ('prompt', 'command', 'reply')
order by julianday(timestamp), id
