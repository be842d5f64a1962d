-- title: Usage by month
-- description: >-
--   Calls, tokens and cost for each calendar month.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: month, y: cost_usd}

select substr({{day(called_at)}}, 1, 7) as month,
  {{usage_totals(used)}},
  sum(incomplete_calls) as incomplete_calls
from {{_usage}} as used
where {{in_period(called_at)}}
  and (:agent = '' or agent = :agent)
  and (:project_dir = '' or project_dir = :project_dir)
group by month
order by month
