insert or replace into response_usage (
  response_id, position, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens
)
select
  response.id, 0, summary.model, summary.input_tokens, cache_write_tokens, cache_read_tokens,
  summary.output_tokens
from request_summaries as summary
join llm_responses as response on response.id = summary.response_id
where summary.session_id = :session_id
  and response.integrity is null
  and summary.cache_write_tokens is not null
