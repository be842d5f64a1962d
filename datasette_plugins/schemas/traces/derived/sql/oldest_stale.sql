-- In order of arrival, which keeps reads and most writes close together on disk.
select trace_id, (select count(*) from observations where trace_id = stale.trace_id)
from _tracebook_stale_traces as stale
where typeof(trace_id) = 'text'
order by rowid
limit ?
