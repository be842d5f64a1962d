-- What `push` sends. A `match_key` is shared with the copies of a call that have no response id.
-- A row with `unlogged_tokens` is no call, but usage that a source states and has no calls for.
select
  call_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id, is_incomplete,
  null as person, null as project_dir, null as agent,
  null as match_key, null as unlogged_tokens, null as unlogged_cost_usd
from {{_calls}}
