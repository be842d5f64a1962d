-- Grouped in the order of the rollup's key, which needs no sorting.
select
  quarter as called_at, sum(calls) as calls, sum(input_tokens) as input_tokens,
  sum(cache_write_tokens) as cache_write_tokens, sum(cache_read_tokens) as cache_read_tokens,
  sum(output_tokens) as output_tokens, sum(cost_usd) as cost_usd,
  sum(iif(cost_usd is null, calls, 0)) as unpriced_calls,
  0 as incomplete_calls, null as unlogged_tokens, null as unlogged_cost_usd
from usage_quarters
where :agent || :user || :tool || :since || :until = '' and {{in_filters()}}
group by quarter
union all
select
  called_at, calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  unpriced_calls, 0, null, null
from {{_filtered_usage if :agent :user :tool :since :until}}
