with cut as {{_cut_quarters}}
select
  quarter as called_at, nullif(provider, '') as provider, nullif(model, '') as model, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  iif(cost_usd is null, calls, 0) as unpriced_calls,
  failed_calls
from usage_quarters
where quarter not in (select quarter from cut)
union all
select
  called_at, provider, model, 1,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  cost_usd is null,
  ok is 0
from cut
cross join model_calls on called_at >= quarter and called_at < next_quarter
