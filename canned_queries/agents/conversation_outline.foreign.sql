select session_id, uuid as item_id, {{instant(timestamp)}} as at, clean_title(content) as title
from messages
where session_id in {{_chosen_session}} and role = 'user'
order by julianday(timestamp), id limit :limit
