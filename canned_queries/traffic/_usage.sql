-- The rollup, and single calls for what it does not cover yet.
select
  nullif(called_at, '1970-01-01T00:00:00.000Z') as called_at, provider, model, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, unpriced_calls, failed_calls
from usage_totals
where substr(called_at, 1, 10) not in _tracebook_stale_days
union all
select
  nullif(called_at, '1970-01-01T00:00:00.000Z'), provider, model, 1,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, cost_usd is null, ok is 0
from (
  select * from _tracebook_stale_flows
  union all
  select * from flow_figures where called_at is null
)
where is_call
