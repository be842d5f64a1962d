-- Each tool call that ended, once. Where a transcript and a hook both have it, the transcript's
-- account is used.
select
  tool_calls.tool_use_id as call_key, called_at, session_id,
  (select agent from sessions where session_id = tool_calls.session_id) as source_app,
  tool_name, outcome, duration_ms, null as event_id, tool_use_id
from tool_calls
where outcome != 'no_result'
union all
select * from {{_hook_calls}}
