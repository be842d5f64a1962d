-- The earliest sighting says where a session started. Ties are broken by value, not by arrival.
insert into sessions (session_id, agent, started_at, project_dir, git_branch, agent_version)
select session_id, agent, started_at, project_dir, git_branch, agent_version
from new_sessions where true
on conflict do update set
  started_at = excluded.started_at,
  project_dir = excluded.project_dir,
  git_branch = excluded.git_branch,
  agent_version = excluded.agent_version
where (
  coalesce(excluded.started_at, 'never'), excluded.project_dir is null, excluded.project_dir,
  coalesce(excluded.git_branch, ''), coalesce(excluded.agent_version, '')
) < (
  coalesce(started_at, 'never'), project_dir is null, project_dir,
  coalesce(git_branch, ''), coalesce(agent_version, '')
);

-- The other facts each come from wherever they are mentioned. A later title replaces an earlier.
insert into sessions (
  session_id, agent, parent_session_id, forked_from_id, tool_use_id, subagent_type, title
)
select session_id, agent, parent_session_id, forked_from_id, tool_use_id, subagent_type, title
from new_sessions
where coalesce(parent_session_id, forked_from_id, subagent_type, title) is not null
on conflict do update set
  parent_session_id = coalesce(parent_session_id, excluded.parent_session_id),
  forked_from_id = coalesce(forked_from_id, excluded.forked_from_id),
  tool_use_id = coalesce(min(tool_use_id, excluded.tool_use_id), tool_use_id, excluded.tool_use_id),
  subagent_type = coalesce(excluded.subagent_type, subagent_type),
  title = coalesce(excluded.title, title);
