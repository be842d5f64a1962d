with wanted as materialized {{_chosen_session}}
select
  session_id, title, agent, project_dir, null as git_branch, null as agent_version,
  null as parent_session_id, null as forked_from_id, null as subagent_type, started_at, ended_at,
  messages, prompts, tool_calls, tool_failures, 0 as subagents, models,
  calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  unpriced_calls, incomplete_calls, subagent_cost_usd, unlogged_tokens, unlogged_cost_usd,
  null as resume_command, 0 as subagent_incomplete_calls
from {{_sessions}} as session
cross join (
  select group_concat(distinct model) as models,
    {{usage_totals(used)}},
    sum(incomplete_calls) as incomplete_calls,
    null as subagent_cost_usd,
    {{unlogged()}}
  from {{_usage}} as used
  where session_id in wanted
) as spent
where session_id in wanted
