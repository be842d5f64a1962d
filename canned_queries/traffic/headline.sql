-- title: Headline figures
-- description: Calls, tokens, cost, cache use, tasks and tool calls in one row.

select
  coalesce(sum(calls), 0) as calls,
  {{sum_or_zero(input_tokens)}} as input_tokens,
  {{sum_or_zero(cache_write_tokens)}} as cache_write_tokens,
  {{sum_or_zero(cache_read_tokens)}} as cache_read_tokens,
  {{sum_or_zero(output_tokens)}} as output_tokens,
  {{sum_or_zero(cost_usd)}} as cost_usd,
  coalesce(sum(unpriced_calls), 0) as unpriced_calls,
  coalesce(sum(failed_calls), 0) as failed_calls,
  {{cache_hit_rate(used)}} as cache_hit_rate,
  (select count(*) from {{task_list}}) as tasks,
  (select coalesce(sum(calls), 0) from {{_filtered_tools}}) as tool_calls,
  coalesce(sum(incomplete_calls), 0) as incomplete_calls
from {{_filtered_totals}} as used
