-- The calls that another database may have recorded too.
select
  response_id, called_at, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, ok is 0 as failed_calls, is_incomplete as incomplete_calls
from {{_calls}}
where response_id != ''
