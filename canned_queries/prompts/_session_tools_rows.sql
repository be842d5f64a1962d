select distinct tool_name, session_id
from {{_requests}}
cross join {{_asked_tools}} on asking_id = response_id
where session_id in (select value from json_each(:session_ids))
