-- title: Latest errors
-- description: Observations of level ERROR, newest first.
-- defaults: {limit: 100}

select
  failed_at, type, name, model, status_message, latency_ms as duration_ms,
  trace_id, id as observation_id
from {{_errors}}
where {{in_period(failed_at)}}
  and {{trace_in_filters(trace_id)}}
  and (:name = '' or name = :name)
order by failed_at desc
limit :limit
