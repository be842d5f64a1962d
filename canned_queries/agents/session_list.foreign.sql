with projects as materialized {{_projects}}
select
  session_id, title, coalesce(project, project_dir) as project, worktree,
  agent, person, started_at, ended_at, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd, unpriced_calls,
  incomplete_calls, unlogged_tokens, unlogged_cost_usd, project_dir, session_id as log_id
from {{_filtered_sessions}}
left join projects using (project_dir)
left join (select session_id, title from {{_sessions}}) using (session_id)
