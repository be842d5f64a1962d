-- title: What one session could have saved
-- description: >-
--   As possible_savings, for a session and its subagents, or for the latest session. session_id and
--   item_id lead to the costliest moment of each cause.

select what, cause, times, tokens, cost_usd, unpriced_calls, session_id, item_id
from (
  select
    {{saving_label(cause)}} as what, cause, count(*) as times, sum(tokens) as tokens,
    sum(cost_usd) as cost_usd, sum(cost_usd is null) as unpriced_calls,
    max(coalesce(cost_usd, 0)), session_id, item_id
  from avoidable_costs where session_id in {{_chosen_family}}
  group by cause
)
order by cost_usd desc, cause
