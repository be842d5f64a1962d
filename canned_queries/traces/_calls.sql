select
  call_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id
from {{_model_calls}}
