-- title: Usage by week
-- description: >-
--   Calls, tokens and cost for each week, named by its Monday.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: week, y: cost_usd}

select date({{day(called_at)}}, '-6 days', 'weekday 1') as week,
  {{usage_report()}}
group by week
order by week
