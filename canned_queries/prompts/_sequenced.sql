-- `_counted`, with each request's place in its session.
select *,
  row_number() over session - 1 as step,
  lag(request_id) over session as previous_request_id
from {{_counted}}
window session as (partition by session_id, is_call order by turn_number, called_at, arrival)
