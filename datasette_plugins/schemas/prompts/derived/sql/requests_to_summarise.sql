-- Sorted, so that a batch has whole sessions. A request with no turn is in the session ''.
select request.id, coalesce(turn.session_id, ''), request.step is not null
from llm_requests as request
left join turns as turn on turn.id = request.turn_id
where request.id in (
  select id from llm_requests
  where :which = 'all'
    or (:which = 'foreign' and step is null)
    or not exists (select 1 from request_summaries where request_id = llm_requests.id)
)
order by 2
