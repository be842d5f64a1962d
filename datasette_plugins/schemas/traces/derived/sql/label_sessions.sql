delete from session_labels where session_id in _tracebook_stale_sessions;

-- Sorted, so that the order in which traces arrive makes no difference.
insert into session_labels
select session_id, group_concat(labels)
from (
  select distinct stale.session_id, labels
  from _tracebook_stale_sessions as stale
  cross join traces on traces.session_id = stale.session_id
  cross join trace_stats on trace_id = traces.id
  order by 1, 2
)
group by session_id;
