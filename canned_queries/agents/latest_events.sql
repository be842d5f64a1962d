-- title: Latest hook events
-- description: The newest hook events, each with a line that says what it was about.
-- defaults: {limit: 100}

select
  id as event_id,
  {{from_ms(timestamp)}} as happened_at,
  source_app, session_id, hook_event_type,
  body ->> 'tool_name' as tool_name,
  substr(coalesce(
    nullif(summary, ''), {{hook_error(body)}},
    body ->> '$.tool_input.command', body ->> '$.tool_input.file_path',
    body ->> '$.tool_input.pattern', body ->> '$.tool_input.url',
    body ->> '$.tool_input.description', body ->> 'prompt_response', body ->> 'prompt',
    body ->> 'message', body ->> 'last_assistant_message', body ->> 'reason', body ->> 'source',
    body ->> 'trigger'
  ), 1, 200) as detail
from (select *, iif(json_valid(payload), payload, null) as body from events)
-- One branch for each index, since `:session_id = '' or …` can use neither.
where id in (
  select id from (
    select id from events
    where :session_id = '' and {{ms_in_period(timestamp)}}
      and (:source_app = '' or source_app = :source_app)
      and (:hook_event_type = '' or hook_event_type = :hook_event_type)
    order by timestamp desc, id desc limit :limit
  )
  union all
  select id from events
  where session_id = nullif(:session_id, '') and {{ms_in_period(+timestamp)}}
    and (:source_app = '' or source_app = :source_app)
    and (:hook_event_type = '' or hook_event_type = :hook_event_type)
)
order by +timestamp desc, id desc
limit :limit
