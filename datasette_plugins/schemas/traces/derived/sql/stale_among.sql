select trace_id from _tracebook_stale_traces where rowid > ?1
union
select trace_id from _tracebook_stale_traces where trace_id in (select value from json_each(?2))
