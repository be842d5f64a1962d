-- title: Cache misses
-- description: >-
--   Calls that paid again for context that had been cached, with the cause and the cost over a
--   cache read, the costliest first. As in calls, a subagent's are listed under the session that
--   started it.
-- defaults: {limit: -1}

select
  root_session_id as session_id, item_id as call_id, cause, tokens as rewritten_tokens,
  cost_usd as extra_cost_usd, called_at, idle_ms, model, title, missed.project_dir,
  session_id as own_session_id
from (
  select * from {{_avoidable_costs}} where tool_name is null
  order by cost_usd desc, tokens desc, item_id limit :limit
) as missed
left join session_totals using (session_id)
order by cost_usd desc, tokens desc, item_id
