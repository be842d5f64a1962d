-- title: Costliest sessions
-- description: The sessions that cost most or, where prices are unknown, sent most.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: session_id, y_type: nominal}

select
  session_id, title, started_at, calls, prompt_tokens, largest_prompt_tokens, cache_read_rate,
  output_tokens, cost_usd, unpriced_calls
from (
  select session_id, min(called_at) as started_at, count(*) as calls,
    sum(prompt_tokens) as prompt_tokens,
    max(prompt_tokens) as largest_prompt_tokens,
    1.0 * sum(cache_read_tokens) / sum(prompt_tokens) as cache_read_rate,
    sum(output_tokens) as output_tokens,
    sum(cost_usd) as cost_usd,
    count(*) - count(cost_usd) as unpriced_calls
  from {{_prompted}}
  where {{in_period(called_at)}}
    and (:model = '' or model = :model)
  group by session_id
  order by cost_usd desc, prompt_tokens desc, session_id
  limit :limit
)
left join sessions on sessions.id = session_id
order by cost_usd desc, prompt_tokens desc, session_id
