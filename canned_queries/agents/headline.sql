-- title: Headline figures
-- description: >-
--   The period's totals. Where there are incomplete_calls, output and cost are at least the
--   figures shown.

select
  count(distinct root_session_id) as sessions,
  count(distinct project_dir) as projects,
  coalesce(sum(calls), 0) as calls,
  sum(input_tokens) as input_tokens,
  sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens,
  sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd,
  coalesce(sum(unpriced_calls), 0) as unpriced_calls,
  coalesce(sum(incomplete_calls), 0) as incomplete_calls,
  1.0 * sum(cache_read_tokens) / sum(input_tokens + cache_write_tokens + cache_read_tokens)
    as cache_hit_rate,
  sum(cache_savings_usd) as cache_savings_usd,
  {{unlogged()}}
from {{_usage}}
where {{in_period(called_at)}}
