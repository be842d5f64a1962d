insert into llm_requests (
  id, turn_id, request_id, timestamp, created_at, provider,
  protocol, model,
  method, endpoint_url,
  temperature, max_tokens, top_p, top_k,
  frequency_penalty, presence_penalty,
  step, previous_request_id, repeated_tokens, preamble_key,
  system_tokens, tool_tokens, history_tokens, new_tokens,
  stop_sequences, other_params,
  headers,
  raw_body
)
values {rows}
