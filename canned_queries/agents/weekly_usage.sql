-- title: Usage by week
-- description: >-
--   Calls, tokens and cost for each week, named by its Monday.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: week, y: cost_usd}

select date({{day(called_at)}}, '-6 days', 'weekday 1') as week,
  {{usage_totals(used)}},
  sum(incomplete_calls) as incomplete_calls
from {{_usage}} as used
where {{in_period(called_at)}}
  and (:agent = '' or agent = :agent)
  and (:project_dir = '' or project_dir = :project_dir)
group by week
order by week
