select
  {{instant(start_time)}} as failed_at, trace_id, id, type, name, model, status_message, latency_ms
from observations
where level = 'ERROR'
