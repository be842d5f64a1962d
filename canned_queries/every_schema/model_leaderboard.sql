-- title: Model leaderboard
-- description: Calls, tokens and cost for each model, the costliest first.
-- chart: {x: cost_usd, x_type: quantitative, y: model, y_type: nominal}

select model,
  {{usage_totals(used)}}
from {{_usage}} as used
where {{in_period(called_at)}}
group by model
order by cost_usd desc, calls desc, model
