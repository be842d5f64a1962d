-- title: Model leaderboard
-- description: >-
--   Calls, tokens and cost for each model, the costliest first. With incomplete_calls or
--   unlogged_tokens, the totals are lower bounds.
-- chart: {x: cost_usd, x_type: quantitative, y: model, y_type: nominal}

select model,
  {{usage_totals(used)}},
  {{shortfalls(used)}}
from {{_filtered_totals}} as used
group by model
order by cost_usd desc, calls desc, model
