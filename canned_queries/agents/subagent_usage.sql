-- title: Usage by type of subagent
-- description: What was handed to subagents. The type is blank where the log does not name it.
-- chart: {x: cost_usd, x_type: quantitative, y: subagent_type, y_type: nominal}

select subagent_type, count(distinct session_id) as subagents,
  {{usage_totals(used)}},
  sum(incomplete_calls) as incomplete_calls,
  {{unlogged()}}
from usage_rollup as used join sessions using (session_id)
where session_id != root_session_id and {{in_period(called_at)}}
group by subagent_type
order by cost_usd desc, subagent_type
