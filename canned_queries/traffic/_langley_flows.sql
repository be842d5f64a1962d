select
  id, task_id, task_source, host, method, path, timestamp, timestamp_mono, duration_ms,
  status_code, flow_integrity, events_dropped_count, response_body, request_signature,
  input_tokens, output_tokens, cache_creation_tokens, cache_read_tokens, total_cost, model, provider
from flows
