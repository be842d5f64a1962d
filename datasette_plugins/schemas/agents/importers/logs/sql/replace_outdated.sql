-- Runs before a batch is merged, so that its rows are not compared with an older reading's.
drop table if exists temp.replaced;
create temp table replaced as
select distinct table_name, key, is_shared
from (
  select 'sessions' as table_name, session_id as key from new_sessions
  union all select 'messages', uuid from new_messages
  union all select 'responses', response_id from new_responses
  union all select 'tool_calls', tool_use_id from new_tool_calls
)
cross join _tracebook_outdated using (table_name, key);

delete from messages
where uuid in (select key from replaced where table_name = 'messages' and not is_shared);
delete from responses
where response_id in (select key from replaced where table_name = 'responses' and not is_shared);
delete from tool_calls
where tool_use_id in (select key from replaced where table_name = 'tool_calls' and not is_shared);
delete from stated_totals
where session_id in (select key from replaced where table_name = 'sessions' and not is_shared);

-- `tool_use_id` stays, because only the parent's log gives it.
update sessions set
  started_at = null, project_dir = null, git_branch = null, agent_version = null,
  parent_session_id = null, forked_from_id = null, subagent_type = null, title = null
where session_id in (select key from replaced where table_name = 'sessions' and not is_shared);

update sessions set agent = new_sessions.agent
from new_sessions
where new_sessions.session_id = sessions.session_id
  and sessions.session_id in (select key from replaced where table_name = 'sessions');

delete from _tracebook_outdated where (table_name, key) in (select table_name, key from replaced);

update _tracebook_outdated set is_due = 1
where path in (select path from new_pieces where is_last);
