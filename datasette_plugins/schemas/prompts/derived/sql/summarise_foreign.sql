-- Counts that were read from a body stay when the body is removed, as it is in a published copy.
insert or replace into request_summaries
select
  measured.request_id, session_id, turn_number, measured.step, measured.previous_request_id,
  is_call, called_at, measured.provider, measured.model, measured.response_id, provider_response_id,
  iif(kept.response_id is null, measured.input_tokens, kept.input_tokens),
  iif(kept.response_id is null, measured.cache_write_tokens, kept.cache_write_tokens),
  iif(kept.response_id is null, measured.cache_read_tokens, kept.cache_read_tokens),
  iif(kept.response_id is null, measured.output_tokens, kept.output_tokens),
  cost_usd, duration_ms, ok, error_type, finish_reason,
  measured.system_tokens, measured.tool_tokens, measured.history_tokens, measured.new_tokens,
  measured.repeated_tokens, preamble_key(measured.preamble_key)
from {{_measured}} as measured
cross join llm_requests as request on request.id = measured.request_id
left join response_usage as kept on kept.response_id = measured.response_id and not counted_in_body
where session_id = :session_id and request.step is null
