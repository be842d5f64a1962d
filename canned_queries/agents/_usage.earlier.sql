-- A file of an earlier release. A natural join adds, blank, those of these columns that it lacks.
select *, 0 as failed_calls
from usage_rollup
natural left join (select null as person, null as unlogged_tokens, null as unlogged_cost_usd)
