select
  id as session_id,
  coalesce(first_trace_at, {{instant(created_at)}}) as started_at,
  -- It is 0 for a lone trace of unknown length.
  nullif(round((julianday(ended_at) - julianday(first_trace_at)) * 864e5), 0) as duration_ms,
  user_id, mortal_name, match_name,
  nullif(max_chapter, -1) as chapter,
  is_complete,
  -- A sessions export gives its own figures for traces that are not here, or have no cost.
  iif(trace_count, trace_count, coalesce(reported_traces, 0)) as traces,
  failed_traces, calls, total_tokens,
  case
    when calls > unpriced_calls then total_cost
    when reported_cost or not trace_count then reported_cost
    -- Nothing is priced: that is 0 only where a trace says so.
    else (
      select sum(cost_usd) from traces cross join trace_stats on trace_id = traces.id
      where traces.session_id = sessions.id
    )
  end as cost_usd,
  unpriced_calls
from sessions
