select
  called_at, failed.session_id, failed.source_app, failed.tool_name,
  substr(iif(json_valid(payload), payload ->> 'tool_input', null), 1, 300) as input,
  substr({{hook_error(payload)}}, 1, 500) as error,
  call_key
from {{_failed_tool_calls}} as failed
join events on events.id = event_id
order by called_at desc
limit :limit
