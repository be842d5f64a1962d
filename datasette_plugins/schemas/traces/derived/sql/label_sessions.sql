delete from session_labels where session_id in _tracebook_stale_sessions;

insert into session_labels
select stale.session_id, group_concat(distinct labels)
from _tracebook_stale_sessions as stale
cross join traces on traces.session_id = stale.session_id
cross join trace_stats on trace_id = traces.id
group by stale.session_id;
