-- title: Traces of one session
-- description: A session's traces in order. With no session_id, those of the latest session.
-- chart: {x: started_at, x_type: temporal, y: cost_usd}

select
  trace_id, started_at, name, chapter,
  duration_ms, observations, errors, calls, total_tokens, cost_usd, unpriced_calls
from {{_trace_stats}}
where trace_id in (select id from traces where session_id = {{_chosen_session}})
order by started_at, trace_id
