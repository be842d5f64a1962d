-- A body that was cut to fit the size limit is as good as absent.
select
  id, reply_key, task_id, task_source, timestamp_mono, protocol, method, url,
  request_headers, iif(request_body_truncated, null, request_body) as request_body,
  status_code as status, status_text,
  response_headers, iif(response_body_truncated, null, response_body) as response_body,
  timestamp as started_at, duration_ms, first_byte_ms, null as request_id,
  coalesce(billed_model, model) as model,
  coalesce(input_tokens, output_tokens) is not null as has_usage
from flows
where id in (select value from json_each(?))
order by timestamp_mono
