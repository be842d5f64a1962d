select
  turn.session_id, turn.id, turn.turn_number, coalesce(request.step, 0),
  request.previous_request_id, request.repeated_tokens, coalesce(response.completeness, 0)
from llm_requests as request
join turns as turn on turn.id = request.turn_id
left join llm_responses as response on response.id = request.id
where request.id = ?
