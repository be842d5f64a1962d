-- The hook server keeps one row a reply, with no cache counts and no cost.
select
  'message:' || uuid as call_id, {{instant(timestamp)}} as called_at, session_id,
  null as provider, model,
  input_tokens, null as cache_write_tokens, null as cache_read_tokens, output_tokens,
  null as cost_usd, null as duration_ms, 1 as ok, null as response_id, null as person
from messages
where role = 'assistant' and model is not '<synthetic>'
