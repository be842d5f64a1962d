-- title: Usage by agent
-- description: >-
--   Calls, tokens and cost for each coding agent, the costliest first.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: cost_usd, x_type: quantitative, y: agent, y_type: nominal}

select agent, count(distinct root_session_id) as sessions,
  {{usage_report()}}
group by agent
order by cost_usd desc, calls desc, agent
