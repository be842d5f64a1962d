-- title: Latest sessions
-- description: The sessions last worked in. Calls and cost include their subagents.
-- defaults: {limit: 50}

with latest as materialized (
  select * from {{_sessions}}
  where session_id = root_session_id and ended_at is not null and {{in_period(ended_at)}}
    and (:agent = '' or agent = :agent)
    and (:project_dir = '' or project_dir = :project_dir)
  order by ended_at desc limit :limit
)
select
  session_id, title, agent, project_dir, started_at, ended_at, prompts, tool_calls,
  coalesce(calls, 0) as calls, cost_usd, coalesce(unpriced_calls, 0) as unpriced_calls,
  unlogged_tokens, unlogged_cost_usd
from latest
left join (
  select root_session_id as session_id,
    sum(calls) as calls, sum(cost_usd) as cost_usd, sum(unpriced_calls) as unpriced_calls,
    {{unlogged()}}
  from {{_usage}}
  where session_id in (
    select session_id from {{_sessions}}
    where root_session_id in (select session_id from latest)
  )
  group by root_session_id
) using (session_id)
order by ended_at desc, session_id
