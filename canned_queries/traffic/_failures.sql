-- Another program's rows have no error type, so they go by their state or status.
select
  flow_id, called_at, known_at, task_id, provider, model, status_code,
  coalesce(
    error_type, nullif(flow_integrity, 'complete'),
    iif(status_code < 400, 'stream_error', 'http_' || status_code)
  ) as error
from {{_flows}}
where ok = 0 and is_call and {{in_indexed_period(called_at)}} and {{flow_in_filters()}}
