-- title: One flow
-- description: The request and response with this id, or the latest.

select
  flow_id, known_at as called_at, figures.task_id, method, url, figures.status_code, ok,
  figures.provider, figures.model, figures.input_tokens, figures.cache_write_tokens,
  figures.cache_read_tokens, figures.output_tokens, cost_usd, notes.priced_by,
  figures.duration_ms, notes.first_byte_ms, notes.finish_reason,
  figures.flow_integrity, figures.error_type, notes.error_message,
  request_headers, request_body, request_body_truncated,
  response_headers, response_body, response_body_truncated, notes.first_token_ms
from {{_flows}} as figures
join {{_flow_notes}} as notes using (flow_id)
join flows on flows.id = flow_id
where flow_id = {{_chosen_flow}}
