-- From the payloads alone, by the rules of the view `_tracebook_event_facts` in a managed file.
select
  coalesce(tool_use_id, 'event:' || id) as call_key,
  {{from_ms(min(timestamp))}} as called_at,
  session_id, source_app, tool_name, outcome, duration_ms, id as event_id, tool_use_id
from (
  select
    id, timestamp, session_id, source_app,
    body ->> 'tool_name' as tool_name,
    nullif(body ->> 'tool_use_id', '') as tool_use_id,
    case
      when hook_event_type = 'PermissionDenied' then 'refused'
      when hook_event_type = 'PostToolUseFailure' then iif(
        body ->> 'is_interrupt' is 1 or body ->> 'error' like 'The user doesn''t want to %',
        'refused', 'failure'
      )
      when body ->> '$.tool_response.error' not in ('', 0)
        and (source_app = 'gemini-cli' or body ->> 'hook_event_name' = 'AfterTool') then 'failure'
      else 'success'
    end as outcome,
    iif(body ->> 'duration_ms' between 0 and 1e10, cast(body ->> 'duration_ms' as integer), null)
      as duration_ms
  from (select *, iif(json_valid(payload), payload, null) as body from events)
  where hook_event_type in ('PostToolUse', 'AfterTool', 'PostToolUseFailure', 'PermissionDenied')
)
group by session_id, tool_name, call_key
