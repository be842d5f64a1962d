select
  request.id, response.reply_key, request.protocol, request.method, request.endpoint_url as url,
  request.headers as request_headers, request.raw_body as request_body,
  response.status_code as status, '' as status_text,
  response.headers as response_headers, response.raw_body as response_body,
  request.timestamp as started_at, response.response_time_ms as duration_ms,
  response.first_byte_ms, request.request_id, request.model,
  coalesce(response.input_tokens, response.output_tokens) is not null as has_usage,
  turn.session_id, turn.id as turn_id, turn.turn_number, request.step,
  request.previous_request_id, request.repeated_tokens
from llm_requests as request
join turns as turn on turn.id = request.turn_id
join llm_responses as response on response.id = request.id
where request.id = ?
