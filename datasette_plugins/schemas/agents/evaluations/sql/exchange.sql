select reply.session_id, reply.source_app, reply.thinking, reply.content, (
  select asked.content
  from messages as asked
  where asked.session_id = reply.session_id and asked.role = 'user'
    and coalesce(asked.kind, 'prompt') in ('prompt', 'command')
    and (julianday(asked.timestamp), asked.id) < (julianday(reply.timestamp), reply.id)
  order by julianday(asked.timestamp) desc, asked.id desc
  limit 1
)
from messages as reply
where reply.uuid = :uuid
