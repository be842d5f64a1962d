select request.request_id, request.id
from turns as turn
join llm_requests as request on request.turn_id = turn.id
where turn.session_id = ? and request.step is null and request.request_id is not null
