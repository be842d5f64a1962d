select
  request_id as call_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, provider_response_id as response_id,
  {{is_incomplete()}} as is_incomplete
from request_summaries as call
where is_call
union all
-- What another program has written since the last refresh. Comparing the counts skips the search.
select
  request_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, provider_response_id, {{is_incomplete()}}
from {{_counted}} as call
where (select count(*) from llm_requests) > (select count(*) from request_summaries)
  and request_id in (select id from llm_requests except select request_id from request_summaries)
  and is_call
