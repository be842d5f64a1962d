-- Run before and after the rows of these sessions in `tool_totals` or `session_totals` change.
insert or ignore into _tracebook_stale_days
select substr(first_at, 1, 10) from tool_totals
where session_id in (select value from json_each(:session_ids)) and first_at is not null;

insert or ignore into _tracebook_stale_roots
select root_session_id from session_totals
where session_id in (select value from json_each(:session_ids));
