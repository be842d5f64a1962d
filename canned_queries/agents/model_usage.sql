-- title: Usage by model, for an agent or project
-- description: >-
--   The figures of model_leaderboard, with filters for agent and project.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: cost_usd, x_type: quantitative, y: model, y_type: nominal}

select model,
  {{usage_report()}}
group by model
order by cost_usd desc, calls desc, model
