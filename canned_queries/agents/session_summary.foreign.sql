with wanted as materialized {{_chosen_session}}
select
  session_id, title, agent, project_dir, null as git_branch, null as agent_version,
  null as parent_session_id, null as forked_from_id, null as subagent_type, started_at, ended_at,
  messages, prompts, tool_calls, tool_failures, 0 as subagents, spent.*, null as resume_command
from {{_sessions}} as session
cross join (
  select group_concat(distinct model) as models,
    {{usage_totals(used)}},
    sum(incomplete_calls) as incomplete_calls,
    null as subagent_cost_usd,
    {{unlogged()}},
    0 as subagent_incomplete_calls
  from {{_usage}} as used
  where session_id in wanted
) as spent
where session_id in wanted
