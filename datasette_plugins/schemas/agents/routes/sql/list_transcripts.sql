select
  session_id,
  min(source_app) as source_app,
  count(*) as message_count,
  sum(role = 'user') as user_count,
  sum(role = 'assistant') as assistant_count,
  strftime('%Y-%m-%dT%H:%M:%fZ', min(julianday(timestamp))) as first_timestamp,
  strftime('%Y-%m-%dT%H:%M:%fZ', max(julianday(timestamp))) as last_timestamp,
  (
    select substr(content, 1, 120) from messages as prompts
    where prompts.session_id = messages.session_id and role = 'user'
    order by julianday(timestamp), id limit 1
  ) as first_user_message
from messages
where :project_dir = ''
  or session_id in (select session_id from events where {project_dir} = :project_dir)
group by session_id
order by last_timestamp desc, session_id
