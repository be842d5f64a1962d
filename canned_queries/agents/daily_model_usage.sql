-- title: Usage by day and model
-- description: >-
--   Calls, tokens and cost for each model on each day.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- chart: {x: day, y: cost_usd, color: model}

select {{day(called_at)}} as day, model,
  {{usage_totals(used)}},
  {{shortfalls(used)}}
from {{_charted_usage}} as used
where {{in_scope()}}
group by day, model
order by day, model
