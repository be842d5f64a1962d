insert into _tracebook_unsettled
select session_id from events
union select session_id from tool_calls
union select session_id from hook_tool_calls
union select session_id from tool_totals where true
on conflict do nothing;

delete from event_counts;

insert into event_counts
select cast(timestamp as integer) / 900000 * 900000, source_app, hook_event_type, count(*)
from events group by 1, 2, 3;
