-- The ids and titles that match q, and the errors that only a hook reported.
with named as materialized (
  select session_id, root_session_id, ended_at from {{_sessions}}
  where {{looks_like_id()}} and instr(session_id, trim(:q))
  union
  select session_id, root_session_id, ended_at from {{_sessions}} where session_id = trim(:q)
)
select
  null as rank, session_id, null as item_id, ended_at as at, 'id' as kind, null as tool_name,
  0 as has_failed, session_id as text
from named
-- A subagent's id may contain its parent's.
where session_id = root_session_id or root_session_id not in (select session_id from named)
union all
select null, session_id, item_id, at, 'id', tool_name, 0, item_id from {{_id_hits}}
where session_id not in (select session_id from named)
union all
select null, session_id, null, ended_at, 'title', null, 0, logged.title
from {{_titles}} as logged cross join {{_sessions}} using (session_id)
where {{mentions(logged.title)}}
union all
select
  null, failed.session_id, call_key, called_at, 'tool_call', failed.tool_name, 1,
  iif(json_valid(payload), json_array(payload ->> 'tool_input', {{hook_error(payload)}}), null)
    as text
from {{_tool_calls}} as failed cross join events on events.id = event_id
where outcome = 'failure' and event_id is not null and {{mentions(text)}}
