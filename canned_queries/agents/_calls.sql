-- A subagent's calls are listed under the session that started it.
-- A call that no transcript has, whose precedence is null or -100, has no id from its provider.
select
  response_id as call_id, called_at, coalesce(root_session_id, session_id) as session_id,
  provider, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, has_failed is null as ok,
  iif(precedence > -100, response_id, null) as response_id, responses.person,
  not is_complete as is_incomplete
from responses left join session_totals using (session_id)
