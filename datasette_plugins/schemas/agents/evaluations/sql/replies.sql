-- The replies whose text, or whose thinking, can be judged.
select coalesce(root_session_id, session_id) as conversation, session_id, uuid
from (
  select *, strftime('%Y-%m-%dT%H:%M:%fZ', timestamp) as item_at from messages
)
left join session_totals using (session_id)
where role = 'assistant' and coalesce(kind, 'reply') = 'reply' and model is not '<synthetic>'
  and trim(iif(:thinking, thinking, content), char(9, 10, 13, 32)) != ''
  and {in_scope}
