-- title: One request
-- description: A request's settings, figures and outcome. With no request_id, the latest.

select
  this.request_id, session_id, (select title from sessions where id = session_id) as title,
  turn_number, this.step, this.previous_request_id,
  (
    select request_id from {{_requests}}
    where session_id = this.session_id and step > this.step order by step limit 1
  ) as next_request_id,
  called_at, this.provider, protocol, this.model, endpoint_url,
  temperature, top_p, top_k, max_tokens, frequency_penalty, presence_penalty, stop_sequences,
  other_params,
  prompt_tokens, this.input_tokens, cache_write_tokens, cache_read_tokens, this.output_tokens,
  estimated_tokens, this.system_tokens, this.tool_tokens, this.history_tokens, this.new_tokens,
  this.repeated_tokens, cost_usd, duration_ms, ok, status_code, this.finish_reason,
  this.error_type, error_code, error_message, retry_after * 1000 as retry_after_ms
from {{_prompted}} as this
join llm_requests as request on request.id = this.request_id
left join llm_responses as response on response.id = this.response_id
where this.request_id = {{_chosen_request}}
