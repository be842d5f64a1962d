-- title: Key figures
-- description: >-
--   The period in one row. cache_read_rate is the share of all input that came from a cache, and
--   resent_rate the share of it, by estimate, that was not new.

select
  count(distinct session_id) as sessions,
  count(*) as calls,
  count(*) filter (where not ok) as failed_calls,
  avg(ok) as success_rate,
  sum(input_tokens) as input_tokens,
  sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens,
  sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd,
  count(*) - count(cost_usd) as unpriced_calls,
  1.0 * sum(cache_read_tokens) / sum(prompt_tokens) as cache_read_rate,
  1 - 1.0 * sum(new_tokens) / sum(estimated_tokens) as resent_rate,
  avg(duration_ms) as mean_duration_ms
from {{_prompted}}
where {{in_period(called_at)}}
