-- title: Tool errors
-- description: The latest tool calls that failed, with what was asked and what went wrong.
-- defaults: {limit: 100}

select
  failed.called_at, failed.session_id, failed.source_app, failed.tool_name,
  substr(coalesce(input, iif(json_valid(payload), payload ->> 'tool_input', null)), 1, 300) as input,
  substr(coalesce(output, {{hook_error(payload)}}), 1, 500) as error,
  call_key
from (
  -- The transcripts' failures are many, so only the latest are read.
  select * from (
    select
      tool_use_id as call_key, called_at, session_id,
      (select agent from sessions where session_id = tool_calls.session_id) as source_app,
      tool_name, null as event_id, tool_use_id
    from tool_calls
    where outcome = 'failure' and {{failure_filters()}}
    order by called_at desc limit :limit
  )
  union all
  select call_key, called_at, session_id, source_app, tool_name, event_id, tool_use_id
  from {{_hook_calls}}
  where outcome = 'failure' and {{failure_filters()}}
  order by called_at desc limit :limit
) as failed
left join tool_calls on tool_calls.tool_use_id = failed.tool_use_id
left join events on events.id = event_id
order by failed.called_at desc
