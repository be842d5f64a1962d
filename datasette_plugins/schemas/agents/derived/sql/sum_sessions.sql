-- Which sums a session's calls go into depends on its project, its models and its tools.
insert or ignore into _tracebook_stale_days
select substr(called_at, 1, 10)
from _tracebook_stale_roots cross join usage_rollup using (root_session_id)
where called_at is not null
union
select substr(first_at, 1, 10)
from _tracebook_stale_roots
cross join session_totals using (root_session_id)
cross join tool_totals using (session_id)
where first_at is not null;

delete from session_sums where session_id in _tracebook_stale_roots;
insert into session_sums select * from _tracebook_session_sums;

delete from session_tools where session_id in _tracebook_stale_roots;
insert into session_tools select * from _tracebook_session_tools;

delete from _tracebook_stale_roots;
