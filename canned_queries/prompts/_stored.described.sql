-- For a file made from TigerHill's description of its schema, which leaves some columns out.
select
  request.id as request_id, coalesce(turn.session_id, '') as session_id, turn.turn_number,
  request.rowid as arrival, turn.timestamp, request.endpoint_url, request.provider,
  request.model, response.id as response_id, response.response_time_ms, response.is_success,
  response.error_type, response.finish_reason, response.input_tokens, null as cached_tokens,
  response.output_tokens, response.total_tokens, null as estimated_cost_usd, response.raw_body
from llm_requests as request
left join turns as turn on turn.id = request.turn_id
left join llm_responses as response
  on response.rowid = (select max(rowid) from llm_responses where request_id = request.id)
