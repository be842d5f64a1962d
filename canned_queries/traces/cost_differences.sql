-- title: Differences from Langfuse's sums
-- description: >-
--   Traces whose plain sum over every observation, which is what Langfuse shows, is not our
--   figure. A span that wraps a model call often repeats its usage; we count it once.
-- defaults: {limit: 100}

select
  trace_id, started_at, name,
  cost_usd, plain_sum_cost_usd,
  round(plain_sum_cost_usd - coalesce(cost_usd, 0), 12) as repeated_cost_usd,
  total_tokens, plain_sum_tokens,
  plain_sum_tokens - coalesce(total_tokens, 0) as repeated_tokens,
  unpriced_calls
from {{_trace_stats}}
where {{in_period(started_at)}}
  and (abs(plain_sum_cost_usd - coalesce(cost_usd, 0)) > 1e-6
    or plain_sum_tokens != coalesce(total_tokens, 0))
order by plain_sum_cost_usd - coalesce(cost_usd, 0) desc, repeated_tokens desc, trace_id
limit :limit
