-- What agents say that they used beyond the calls in their logs. Blank if nothing is missing.
sum(unlogged_tokens) as unlogged_tokens,
sum(unlogged_cost_usd) as unlogged_cost_usd
