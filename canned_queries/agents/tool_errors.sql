-- title: Tool errors
-- description: The latest tool calls that failed, with what was asked and what went wrong.
-- defaults: {limit: 100}

select
  failed.called_at, failed.session_id, failed.source_app, failed.tool_name,
  substr(coalesce(input, iif(json_valid(payload), payload ->> 'tool_input', null)), 1, 300) as input,
  substr(coalesce(output, {{hook_error(payload)}}), 1, 500) as error,
  call_key
from (
  select * from {{_failed_tool_calls}}
  order by called_at desc limit :limit
) as failed
left join tool_calls on tool_calls.tool_use_id = failed.tool_use_id
left join events on events.id = event_id
order by failed.called_at desc
