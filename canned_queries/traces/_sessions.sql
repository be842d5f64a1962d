select
  id as session_id,
  coalesce(first_trace_at, {{instant(created_at)}}) as started_at,
  round((julianday(ended_at) - julianday(first_trace_at)) * 864e5) as duration_ms,
  user_id, mortal_name, match_name,
  nullif(max_chapter, -1) as chapter,
  is_complete,
  -- A sessions export gives its own figures for traces that are not here.
  iif(trace_count, trace_count, coalesce(reported_traces, 0)) as traces,
  failed_traces, calls, total_tokens,
  case
    when not trace_count then reported_cost
    when calls = 0 or calls > unpriced_calls then total_cost
  end as cost_usd,
  unpriced_calls
from sessions
