-- title: Usage by day, for an agent or project
-- description: >-
--   The figures of daily_usage, with filters for agent and project.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: day, y: cost_usd}

select {{day(called_at)}} as day,
  {{usage_report()}}
group by day
order by day
