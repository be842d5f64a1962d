select
  flow_id as call_id, called_at, task_id as session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id
from {{_flows}}
where is_call
