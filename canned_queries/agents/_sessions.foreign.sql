select
  session_id, session_id as root_session_id, min(source_app) as agent,
  (
    select payload ->> 'cwd' from events
    where events.session_id = messages.session_id
      and iif(json_valid(payload), json_type(payload, '$.cwd'), null) = 'text'
    order by id limit 1
  ) as project_dir,
  (
    select clean_title(content) from messages as prompt
    where prompt.session_id = messages.session_id and role = 'user'
    order by julianday(timestamp), id limit 1
  ) as title,
  min({{instant(timestamp)}}) as started_at,
  max({{instant(timestamp)}}) as ended_at,
  count(*) as messages, sum(role = 'user') as prompts,
  null as tool_calls, null as tool_failures
from messages
group by session_id
