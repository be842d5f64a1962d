-- The tool calls that only a hook reported.
select
  call_key, called_at, session_id, source_app, tool_name, outcome, duration_ms, event_id,
  tool_use_id
from hook_tool_calls
where session_id not in (select session_id from _tracebook_unsettled)
union all
select
  call_key, called_at, session_id, source_app, tool_name, outcome, duration_ms, event_id,
  tool_use_id
from {{_unsettled_hook_calls}}
