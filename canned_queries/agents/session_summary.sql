-- title: One session
-- description: >-
--   A session or subagent, or the latest if none is named. Calls, tokens and cost include its
--   subagents.

with recursive
  wanted as materialized {{_chosen_session}},
  family (session_id) as (
    select session_id from wanted
    union
    select child.session_id
    from family join sessions as child on child.parent_session_id = family.session_id
  )
select
  session_id, totals.title, totals.agent, totals.project_dir, git_branch, agent_version,
  parent_session_id, forked_from_id, subagent_type, totals.started_at, ended_at,
  messages, prompts, tool_calls, tool_failures, (select count(*) - 1 from family) as subagents,
  models,
  calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  unpriced_calls, incomplete_calls, subagent_cost_usd, unlogged_tokens, unlogged_cost_usd,
  resume_command, subagent_incomplete_calls
from wanted
cross join session_totals as totals using (session_id)
left join sessions using (session_id)
cross join (
  select group_concat(distinct model) as models,
    {{usage_totals(used)}},
    sum(incomplete_calls) as incomplete_calls,
    sum(iif(session_id in wanted, null, cost_usd)) as subagent_cost_usd,
    {{unlogged()}},
    sum(iif(session_id in wanted, 0, incomplete_calls)) as subagent_incomplete_calls
  from usage_rollup as used
  where session_id in family
) as spent
