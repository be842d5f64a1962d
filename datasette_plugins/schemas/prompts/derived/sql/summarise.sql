-- For the requests among :ids that we stored, which are those that have a step.
insert or replace into request_summaries
select
  request.id, turn.session_id, turn.turn_number, request.step, request.previous_request_id,
  coalesce(request.endpoint_url, '') not like '%count%tokens%',
  nullif(strftime('%Y-%m-%dT%H:%M:%fZ', request.timestamp), '1970-01-01T00:00:00.000Z'),
  request.provider, request.model,
  response.id, response.provider_response_id,
  sum(used.input_tokens), sum(used.cache_write_tokens), sum(used.cache_read_tokens),
  sum(used.output_tokens),
  response.estimated_cost_usd, response.response_time_ms, response.is_success is true,
  response.error_type, response.finish_reason,
  request.system_tokens, request.tool_tokens, request.history_tokens, request.new_tokens,
  request.repeated_tokens, request.preamble_key
from json_each(:ids) as wanted
cross join llm_requests as request on request.id = wanted.value
left join turns as turn on turn.id = request.turn_id
left join llm_responses as response on response.id = request.id
left join response_usage as used on used.response_id = response.id
where request.step is not null
group by request.id
