-- title: Usage by month
-- description: >-
--   Calls, tokens and cost for each calendar month.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: month, y: cost_usd}

select substr({{day(called_at)}}, 1, 7) as month,
  {{usage_report()}}
group by month
order by month
