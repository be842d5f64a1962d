select *
from session_analyses
where status = coalesce(:status, status)
order by created_at desc, id desc
limit :limit
