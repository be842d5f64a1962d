-- title: Project leaderboard
-- description: >-
--   Sessions, calls, tokens and cost for each project, the costliest first. A project is a folder
--   with its worktrees, under a short name.
-- chart: {x: cost_usd, x_type: quantitative, y: project, y_type: nominal}

with folders as materialized (
  select project_dir, 0 as sessions,
    {{usage_totals(used)}},
    {{shortfalls(used)}}
  from {{_filtered_totals}} as used
  group by project_dir
  union all
  select project_dir, count(*), 0, null, null, null, null, null, 0, 0, null, null
  from (select project_dir from {{_filtered_sessions}} limit -1)
  group by project_dir
)
select
  coalesce(project, project_dir) as project, sum(sessions) as sessions,
  count(distinct worktree) as worktrees,
  {{usage_totals(folders)}},
  {{shortfalls(folders)}}
from folders
left join {{_projects}} using (project_dir)
group by 1
order by cost_usd desc, calls desc, 1
