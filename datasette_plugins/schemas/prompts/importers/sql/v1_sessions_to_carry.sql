select distinct coalesce(session_id, '')
from request_responses as old
where not exists (select 1 from llm_requests where id = coalesce(cast(old.id as text), ''))
