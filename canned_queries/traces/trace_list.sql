-- title: Traces
-- description: Every trace that started in the period, with the figures of all its spans.

select
  trace_id, started_at, name, session_id, user_id, chapter,
  duration_ms, observations, errors, calls, total_tokens, cost_usd, unpriced_calls
from {{_filtered_traces}}
where {{in_period(started_at)}}
