-- The sessions to search, as tables of a `with`. Through `session_in_filters`, the query would nest
-- too deeply for SQLite's parser.
members as materialized {{_filtered_members}},
scope as materialized (
  select session_id from {{_sessions}}
  where (:project || :agent || :person || :model = '' or session_id in members)
    and (:project_dir = '' or project_dir = :project_dir)
    and instr(lower(coalesce(project_dir, '')), lower(:project_contains))
    and instr(lower(coalesce(agent, '')), lower(:agent_contains))
)
