-- title: One session's cost by kind of token
-- description: >-
--   What a session and its subagents, or the latest session, paid for each kind of token. Other is
--   fees, and reported costs of models with no known rates.

with
  family as materialized {{_chosen_family}},
  used as materialized (
    select {{usage_totals(used)}}, sum(incomplete_calls) as incomplete_calls
    from usage_rollup as used where session_id in family
  ),
  paid as materialized (
    select
      total(input_cost_usd) as input, total(cache_write_cost_usd) as written,
      total(cache_read_cost_usd) as read, total(output_cost_usd) as output
    from token_costs where session_id in family
  ),
  kinds (position, kind, tokens, cost, incomplete_calls) as (
    select 1, 'Cache writes', cache_write_tokens, written, 0 from used, paid
    union all select 2, 'Cache reads', cache_read_tokens, read, 0 from used, paid
    union all select 3, 'Uncached input', input_tokens, input, 0 from used, paid
    union all select 4, 'Output', output_tokens, output, incomplete_calls from used, paid
    union all
    select 5, 'Other', null, cost_usd - input - written - read - output, 0 from used, paid
  )
select
  kind, tokens, iif(used.cost_usd is null, null, cost) as cost_usd,
  cost / used.cost_usd as cost_rate, kinds.incomplete_calls, unpriced_calls
from kinds, used
where tokens > 0 or cost > 1e-9
order by position
