-- The columns of `usage_sums`, from a row of `_usage`.
called_at, agent, project_dir, person, model, calls,
input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
unpriced_calls, incomplete_calls, unlogged_tokens, unlogged_cost_usd, failed_calls, cache_savings_usd
