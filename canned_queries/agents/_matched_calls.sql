-- As `_identified_calls`, by the key that telemetry knows a call by. A copy that has a response id
-- covers those that have none.
select
  match_key as response_id, called_at, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, ok is 0 as failed_calls, is_incomplete as incomplete_calls,
  call.response_id is not null as is_cover
from {{_team_calls}} as call
where match_key is not null
