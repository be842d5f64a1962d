-- title: Cost by user
-- description: The users whose traces cost most. Traces that name no user share one row.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: user_id, y_type: nominal}

select
  user_id,
  count(distinct session_id) as sessions,
  count(*) as traces,
  sum(total_tokens) as total_tokens,
  round(sum(cost_usd), 12) as cost_usd,
  sum(unpriced_calls) as unpriced_calls,
  max(started_at) as last_seen_at
from {{_trace_stats}}
where {{in_period(started_at)}}
group by user_id
order by cost_usd desc, user_id
limit :limit
