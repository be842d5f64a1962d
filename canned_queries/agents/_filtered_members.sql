select member_id
from (select session_id as member_id, root_session_id from session_totals)
cross join session_sums on model = :model and session_id = root_session_id
where {{session_filters()}} and {{used_tool(session_id)}}
