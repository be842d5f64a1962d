-- title: Slowest requests
-- description: The calls that took longest.
-- defaults: {limit: 50}

select
  request_id, called_at, session_id, model, duration_ms, prompt_tokens, output_tokens,
  finish_reason, ok
from {{_prompted}}
where duration_ms is not null and {{in_period(called_at)}}
  and (:model = '' or model = :model)
order by duration_ms desc, request_id
limit :limit
