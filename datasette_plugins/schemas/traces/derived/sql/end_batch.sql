-- Last, because the refresh's own writes have marked these rows again.
delete from _tracebook_stale_traces where trace_id in temp.batch;
delete from _tracebook_stale_sessions;
