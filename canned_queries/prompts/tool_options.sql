-- title: Tools
-- description: What the tool filter of the pages can be set to.

select tool_name as tool from tool_usage_sums where minutes = 1440
union
select tool_name
from _tracebook_stale_sessions
cross join request_summaries using (session_id)
cross join {{_asked_tools}} on asking_id = response_id
