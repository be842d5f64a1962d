-- title: Provider leaderboard
-- description: Calls, tokens, cost and failures for each provider, the costliest first.
-- chart: {x: cost_usd, x_type: quantitative, y: provider, y_type: nominal}

select provider,
  {{usage_totals(used)}},
  sum(failed_calls) as failed_calls,
  total(failed_calls) / sum(calls) as failure_rate
from {{_usage}} as used
where {{in_period(called_at)}}
group by provider
order by cost_usd desc, calls desc, provider
