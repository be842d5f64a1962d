select
  trace_id, started_at, name, session_id, user_id, chapter,
  duration_ms, observations, errors, calls, total_tokens, cost_usd, unpriced_calls
from {{_filtered_traces}}
where {{in_period(started_at)}}
  and (:name = '' or name = :name)
  and (:user_id = '' or user_id = :user_id)
