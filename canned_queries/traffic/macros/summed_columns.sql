-- The columns of `usage_sums`, from a flow. One that is in progress or was cut short is incomplete.
called_at, model, 1 as calls,
flow.input_tokens, cache_write_tokens, cache_read_tokens, flow.output_tokens, cost_usd,
cost_usd is null as unpriced_calls, flow_integrity is not 'complete' as incomplete_calls,
null as unlogged_tokens, null as unlogged_cost_usd, ok is 0 as failed_calls
