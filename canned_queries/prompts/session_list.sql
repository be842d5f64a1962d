-- title: Sessions
-- description: Every session that had calls in the period, with the figures of those calls.

select
  session_id, (select title from sessions where id = session_id) as title,
  (select status from sessions where id = session_id) as status,
  last_at as last_call_at, models, calls, failed_calls, prompt_tokens, output_tokens, cost_usd,
  unpriced_calls, incomplete_calls
from {{_filtered_sessions}}
