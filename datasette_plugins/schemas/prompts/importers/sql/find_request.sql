-- The request with this id, and another recorder's copy of it: the fuller first.
select
  request.id, coalesce(response.completeness, 0) as fullness, request.timestamp,
  turn.session_id, turn.id, turn.turn_number, coalesce(request.step, 0),
  request.previous_request_id, request.repeated_tokens
from (select ?1 as id union all select request_id from llm_responses where reply_key = ?2) as copy
cross join llm_requests as request on request.id = copy.id
cross join turns as turn on turn.id = request.turn_id
left join llm_responses as response on response.id = request.id
order by fullness desc, request.id != ?1
