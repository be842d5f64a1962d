-- All that matches q, once each. `found_id` is the id that q names, if it names one.
select started_at, trace_id, observation_id, max(found_id) as found_id
from (
  select *, null as found_id from {{_matches}}
  union all
  select * from (
    select failed_at as started_at, trace_id, id, null from {{_errors}}
    where {{mentions(status_message)}}
    union all
    select {{instant(timestamp)}}, id, null, id from traces where {{id_is_sought(id)}}
    union all
    select {{instant(timestamp)}}, id, null, session_id from traces
    where {{id_is_sought(session_id)}}
    union all
    select {{instant(start_time)}}, trace_id, id, id from observations where {{id_is_sought(id)}}
  )
  where {{in_period(started_at)}} and {{found_in_filters(trace_id)}}
)
group by trace_id, observation_id
