-- title: Latest agent runs
-- description: Runs of one agent or of all, newest first, each with the cost of its own calls.
-- defaults: {limit: 100}
-- chart: {mark: circle, x: started_at, x_type: temporal, y: duration_ms, color: agent_name}

select
  started_at, agent_name, trace_id, observation_id,
  duration_ms, ok, calls, total_tokens, cost_usd, unpriced_calls
from {{_agent_runs}}
where {{in_period(started_at)}}
  and (:agent_name = '' or agent_name = :agent_name)
order by started_at desc
limit :limit
