-- title: Sessions
-- description: >-
--   Every session that was active in the period, with the usage that it and its subagents had in
--   it. log_id is the session to open: a subagent, if nothing else of the session is stored.

with projects as materialized {{_projects}}
select
  listed.session_id,
  (
    select iif(session_id = root_session_id, '', 'Subagent: ') || title
    from session_totals where root_session_id = listed.session_id and title is not null
    order by session_id != root_session_id, started_at, session_id limit 1
  ) as title,
  coalesce((select project from projects where project_dir = listed.project_dir), project_dir)
    as project,
  (select worktree from projects where project_dir = listed.project_dir) as worktree,
  agent, person, started_at, ended_at, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd, unpriced_calls,
  incomplete_calls, unlogged_tokens, unlogged_cost_usd, project_dir,
  (
    select session_id from session_totals where root_session_id = listed.session_id
    order by session_id != root_session_id, started_at, session_id limit 1
  ) as log_id
from {{_filtered_sessions}} as listed
