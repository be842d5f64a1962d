-- The rows that `hook_tool_calls` should have for the unsettled sessions: the calls whose end a
-- hook reported, less those that a transcript has too.
--
-- Gemini CLI and some hook scripts send no tool_use_id. Then, if the transcripts of a session and
-- its subagents have n calls of a tool, they are taken to be the first n that the hooks reported.
--
-- Codex's hooks report each command of a script, under an id that its transcript's call does not
-- have, and never say that one failed. So they count only until the transcript is imported.
select
  id as event_id,
  coalesce(tool_use_id, 'event:' || event_key) as call_key,
  {{from_ms(timestamp)}} as called_at,
  session_id, source_app, tool_name, tool_outcome as outcome, duration_ms, tool_use_id
from (
  select
    id, event_key, timestamp, session_id, source_app, tool_name, tool_outcome, duration_ms,
    tool_use_id,
    row_number() over (
      partition by session_id, tool_name, tool_use_id order by timestamp, event_key
    ) as nth
  from _tracebook_unsettled cross join events indexed by idx_session_id using (session_id)
  where tool_outcome is not null
) as reported
left join (
  select family.session_id, tool_name, count(*) as calls
  from (
    select session_id, session_id as member from _tracebook_unsettled
    union all
    select parent_session_id, session_id from sessions
    where parent_session_id in (select session_id from _tracebook_unsettled)
  ) as family
  cross join tool_calls on tool_calls.session_id = member
  where outcome in ('success', 'failure')
  group by 1, 2
) as transcribed using (session_id, tool_name)
where case
  when (select agent from sessions where session_id = reported.session_id) = 'codex' then false
  when tool_use_id is null then nth > coalesce(transcribed.calls, 0)
  else nth = 1 and not exists (
    select 1 from tool_calls
    where tool_calls.tool_use_id = reported.tool_use_id and outcome != 'no_result'
  )
end
