-- title: Latest flows
-- description: Requests, newest first, with those that were not model calls.
-- defaults: {limit: 100}

select
  flow_id, known_at as called_at, task_id, host, path, model, status_code, ok, cost_usd, duration_ms
from {{_flows}} as flow
where {{in_indexed_period(called_at)}}
  and (:host = '' or host = :host)
order by flow.called_at desc, timestamp_mono desc
limit :limit
