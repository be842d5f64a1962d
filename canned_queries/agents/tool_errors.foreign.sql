select
  called_at, failed.session_id, failed.source_app, failed.tool_name,
  substr(iif(json_valid(payload), payload ->> 'tool_input', null), 1, 300) as input,
  substr({{hook_error(payload)}}, 1, 500) as error,
  call_key
from (select * from {{_tool_calls}} where outcome = 'failure' and {{failure_filters()}}) as failed
join events on events.id = event_id
order by called_at desc
limit :limit
