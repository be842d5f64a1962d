-- title: Usage by session
-- description: >-
--   Calls, tokens and cost for each session with its subagents, the costliest first.
--   Where there are incomplete_calls, output and cost are at least the figures shown.
-- defaults: {limit: -1}

select
  costliest.session_id, title, agent, project_dir, started_at,
  calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, unpriced_calls, incomplete_calls, subagent_calls, subagent_cost_usd,
  unlogged_tokens, unlogged_cost_usd
from (
  select root_session_id as session_id,
    {{usage_totals(used)}},
    sum(incomplete_calls) as incomplete_calls,
    sum(iif(session_id != root_session_id, calls, 0)) as subagent_calls,
    sum(iif(session_id != root_session_id, cost_usd, null)) as subagent_cost_usd,
    {{unlogged()}}
  from {{_usage}} as used
  where {{in_period(called_at)}} and {{in_scope()}}
  group by root_session_id
  order by cost_usd desc, calls desc, root_session_id
  limit :limit
) as costliest
left join {{_sessions}} as session using (session_id)
order by cost_usd desc, calls desc, session_id
