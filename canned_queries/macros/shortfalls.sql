-- What makes the totals over rows of `_filtered_usage` lower bounds.
sum($1.incomplete_calls) as incomplete_calls,
sum($1.unlogged_tokens) as unlogged_tokens,
sum($1.unlogged_cost_usd) as unlogged_cost_usd
