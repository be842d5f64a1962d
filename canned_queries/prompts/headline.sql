-- title: Key figures
-- description: >-
--   The period in one row. cache_read_rate is the share of all input that came from a cache, and
--   resent_rate the share of it, by estimate, that was not new.

select
  (select count(*) from (select 1 from {{_filtered_sessions}} limit -1)) as sessions,
  coalesce(sum(calls), 0) as calls,
  coalesce(sum(failed_calls), 0) as failed_calls,
  total(calls - failed_calls) / sum(calls) as success_rate,
  {{sum_or_zero(input_tokens)}} as input_tokens,
  {{sum_or_zero(cache_write_tokens)}} as cache_write_tokens,
  {{sum_or_zero(cache_read_tokens)}} as cache_read_tokens,
  {{sum_or_zero(output_tokens)}} as output_tokens,
  {{sum_or_zero(cost_usd)}} as cost_usd,
  coalesce(sum(unpriced_calls), 0) as unpriced_calls,
  1.0 * sum(cache_read_tokens) / sum(prompt_tokens) as cache_read_rate,
  1 - 1.0 * sum(new_tokens) / sum(system_tokens + tool_tokens + history_tokens + new_tokens)
    as resent_rate,
  total(duration_ms) / sum(timed_calls) as mean_duration_ms,
  coalesce(sum(incomplete_calls), 0) as incomplete_calls
from {{_size_totals}}
