-- The contract's totals over rows of the `_usage` fragment that are called $1.
sum($1.calls) as calls,
sum($1.input_tokens) as input_tokens,
sum($1.cache_write_tokens) as cache_write_tokens,
sum($1.cache_read_tokens) as cache_read_tokens,
sum($1.output_tokens) as output_tokens,
sum($1.cost_usd) as cost_usd,
sum($1.unpriced_calls) as unpriced_calls
