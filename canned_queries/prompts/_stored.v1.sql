select
  request.id as request_id, request.session_id, null as turn_number,
  request.rowid as arrival, coalesce(request.timestamp, session.start_time) as timestamp,
  request.url as endpoint_url,
  case
    when url like '%aiplatform.googleapis.com%' then 'vertex'
    when url like '%googleapis.com%' then 'gemini'
    when url like '%azure.com%' then 'azure'
    when url like '%api.openai.com%' then 'openai'
    when url like '%api.anthropic.com%' then 'anthropic'
    else 'unknown'
  end as provider,
  coalesce(iif(json_valid(request_body), request_body ->> 'model', null), session.model) as model,
  request.id as response_id, response_time_ms, status_code between 200 and 299 as is_success,
  case
    when status_code = 400 then 'invalid_request'
    when status_code in (401, 403) then 'auth_error'
    when status_code = 404 then 'not_found'
    when status_code = 429 then 'rate_limit'
    when status_code in (408, 504) then 'timeout'
    when status_code >= 500 then 'server_error'
    when status_code >= 400 then 'client_error'
  end as error_type,
  null as finish_reason, null as input_tokens, null as cached_tokens, null as output_tokens,
  null as total_tokens, null as estimated_cost_usd, response_body as raw_body
from request_responses as request
left join sessions as session on session.id = request.session_id
