-- Fill in each session's empty columns from its events past the rowid :after.
-- A session's person is the first that its events name.
insert into sessions (session_id, agent, parent_session_id, project_dir, agent_version, person)
select
  session_id, min(agent), min(parent_session_id), min(project_dir), min(agent_version),
  substr(min(happened_at || person), 25)
from (
  select session_id, parent_session_id, agent, project_dir, agent_version, happened_at, person
  from telemetry_events
  where session_id in (select value from json_each(:sessions)) and rowid > :after
  union all
  select parent_session_id, null, agent, project_dir, agent_version, happened_at, person
  from telemetry_events
  where session_id in (select value from json_each(:sessions)) and rowid > :after
    and parent_session_id is not null
)
where true
group by session_id
on conflict do update set
  parent_session_id = coalesce(parent_session_id, excluded.parent_session_id),
  project_dir = coalesce(project_dir, excluded.project_dir),
  agent_version = coalesce(agent_version, excluded.agent_version),
  person = coalesce(iif(:after, person, null), excluded.person, person)
where (parent_session_id, project_dir, agent_version, person) is not (
  coalesce(parent_session_id, excluded.parent_session_id),
  coalesce(project_dir, excluded.project_dir),
  coalesce(agent_version, excluded.agent_version),
  coalesce(iif(:after, person, null), excluded.person, person)
);
