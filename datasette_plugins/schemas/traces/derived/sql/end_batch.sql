-- Last, because the refresh's own writes have marked these rows again.
delete from _tracebook_stale_traces where trace_id in temp.batch;
delete from _tracebook_stale_sessions;

-- A trace that an earlier refresh set aside is counted now.
delete from _tracebook_unread
where input between 'trace ' and 'trace!' and substr(input, 7) in temp.batch;
