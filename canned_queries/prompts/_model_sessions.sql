select session_id from session_sums
where model = :model and session_id not in _tracebook_stale_sessions
union all
select session_id
from _tracebook_stale_sessions cross join request_summaries using (session_id)
where model = :model
