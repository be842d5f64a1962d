-- The figures of `session_sums` over rows of `_prompted` named `call`.
max(called_at) as last_at, group_concat(distinct call.model) as models,
count(*) as calls, count(*) filter (where not ok) as failed_calls,
sum(prompt_tokens) as prompt_tokens, sum(output_tokens) as output_tokens,
sum(cost_usd) as cost_usd, count(*) - count(cost_usd) as unpriced_calls,
sum({{is_incomplete()}}) as incomplete_calls
