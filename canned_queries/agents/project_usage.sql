-- title: Usage by project
-- description: >-
--   Calls, tokens and cost for each project folder, subagents included, the costliest first.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: cost_usd, x_type: quantitative, y: project_dir, y_type: nominal}

select project_dir, count(distinct root_session_id) as sessions,
  {{usage_report()}}
group by project_dir
order by cost_usd desc, calls desc, project_dir
