-- The rows of `session_sums` for the sessions in the JSON list :session_ids.
select iif(each_model, model, ''), session_id, iif(count(called_at) = count(*), min(called_at), null),
  {{session_totals()}}
from {{_prompted}} as call
cross join (select false as each_model union all select true)
where session_id in (select value from json_each(:session_ids)) and (not each_model or model != '')
group by session_id, 1
