-- A public copy from a release that took no telemetry.
select
  response_id as call_id, called_at, coalesce(root_session_id, session_id) as session_id,
  provider, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, null as duration_ms, 1 as ok,
  iif(precedence is not null, response_id, null) as response_id, null as person
from responses left join session_totals using (session_id)
