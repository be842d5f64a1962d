-- As `_identified_calls`, for the rest. Only a file of the same name can have these, by their own id
-- and time. A row with `unlogged_tokens` is no call.
select
  json_array(cast(call_id as text), called_at) as response_id, called_at, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, ok is 0 as failed_calls, is_incomplete is 1 as incomplete_calls,
  0 as is_cover, unlogged_tokens, unlogged_cost_usd
from {{_team_calls}} as call
where ifnull(call.response_id, '') = '' and match_key is null
