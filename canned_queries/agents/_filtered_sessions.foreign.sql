select
  session_id, agent, project_dir, person, started_at, ended_at, coalesce(calls, 0) as calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  coalesce(unpriced_calls, 0) as unpriced_calls, coalesce(incomplete_calls, 0) as incomplete_calls,
  unlogged_tokens, unlogged_cost_usd
from (
  select
    root_session_id as session_id, max(agent) as agent, min(project_dir) as project_dir,
    min(started_at) as started_at, max(ended_at) as ended_at
  from {{_sessions}}
  group by root_session_id
)
left join (
  select root_session_id as session_id, max(person) as person,
    {{usage_totals(used)}},
    {{shortfalls(used)}}
  from {{_usage}} as used
  where {{in_period(called_at)}} and (:model = '' or model = :model)
  group by root_session_id
) using (session_id)
where {{session_filters()}} and {{used_tool(session_id)}}
  and (calls is not null or (:model = '' and {{in_period(ended_at)}}))
