-- The rollup, and single calls for what it does not cover yet.
select * from usage_totals where substr(called_at, 1, 10) not in _tracebook_stale_days
union all
select
  called_at, provider, model, 1,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, cost_usd is null, ok is 0
from (
  select * from _tracebook_stale_flows
  union all
  select * from flow_figures where called_at is null
)
where is_call
