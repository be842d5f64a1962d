-- title: One session's requests
-- description: Each call of a session, in order. With no session_id, the latest session.
-- chart: {mark: line, x: step, y: prompt_tokens}

select
  session_id, (select title from sessions where id = session_id) as title,
  step, turn_number, request_id, called_at, model, prompt_tokens,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  system_tokens, tool_tokens, history_tokens, new_tokens,
  cost_usd, duration_ms, ok, finish_reason, error_type
from {{_prompted}}
where session_id = {{_chosen_session}}
order by step
