insert into llm_responses (
  id, request_id, timestamp, created_at, status_code, response_time_ms,
  input_tokens, output_tokens, total_tokens, cached_tokens, estimated_cost_usd,
  is_success, finish_reason,
  error_type, error_code, error_message, retry_after,
  provider_response_id, reply_key, integrity, completeness, is_streamed,
  first_byte_ms, reasoning_tokens, reported_cost_usd, service_tier,
  headers, raw_body
)
values {rows}
