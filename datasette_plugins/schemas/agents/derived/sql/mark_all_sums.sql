insert or ignore into _tracebook_stale_roots select session_id from session_sums;
insert or ignore into _tracebook_stale_roots select session_id from session_tools;

insert or ignore into _tracebook_stale_days
select substr(called_at, 1, 10) from usage_sums
union select substr(called_at, 1, 10) from tool_usage_sums
union select substr(called_at, 1, 10) from model_sums
union select substr(called_at, 1, 10) from tool_model_sums
union select first_day from tool_sums
union select first_day from session_tool_sums;
