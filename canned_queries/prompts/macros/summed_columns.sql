-- The columns of `usage_sums` that every schema has, from a request named `call`.
called_at, model, 1 as calls,
input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
cost_usd is null as unpriced_calls, {{is_incomplete()}} as incomplete_calls,
null as unlogged_tokens, null as unlogged_cost_usd, ok is 0 as failed_calls
