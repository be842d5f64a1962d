select session_id from session_tools
where tool_name = :tool and session_id not in _tracebook_stale_sessions
union all
select session_id
from _tracebook_stale_sessions
cross join request_summaries using (session_id)
cross join {{_asked_tools}} on asking_id = response_id
where tool_name = :tool
