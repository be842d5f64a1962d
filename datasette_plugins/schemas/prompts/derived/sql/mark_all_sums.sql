insert or ignore into _tracebook_stale_sessions
select session_id from session_sums union select session_id from session_tools;

insert or ignore into _tracebook_stale_days
select substr(called_at, 1, 10) from usage_sums
union select substr(called_at, 1, 10) from total_sums
union select substr(called_at, 1, 10) from tool_usage_sums;
