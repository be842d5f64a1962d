-- What happened in the demo's transcripts, as the hooks of those agents would have seen it.
select
  coalesce(parent_session_id, session_id) as session_id, agent, project_dir, step, at,
  name, steps.tool_use_id, text, output, outcome, duration_ms
from (
  select
    session_id, kind as step, timestamp as at, null as name, null as tool_use_id, content as text,
    null as output, null as outcome, null as duration_ms
  from messages
  where kind in ('prompt', 'reply')
  union all
  select
    session_id, 'tool', called_at, tool_name, tool_use_id, input, output, outcome, duration_ms
  from tool_calls
) as steps
join sessions using (session_id)
where agent in ('claude-code', 'gemini-cli') and (parent_session_id is null or step = 'tool')
order by 1, at, step
