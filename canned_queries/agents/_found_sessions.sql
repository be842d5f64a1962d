-- What the `search` command shows of the session that a result is in, or that started its subagent.
select
  root.session_id, root.title, root.agent, root.project_dir, root.ended_at, resume_command,
  found.session_id as found_in
from session_totals as found
join session_totals as root on root.session_id = found.root_session_id
left join sessions on sessions.session_id = root.session_id
where found.session_id in (select value from json_each(nullif(:session_ids, '')))
