-- `_stored`, with four counts that do not overlap. TigerHill's columns miss cached tokens, thinking
-- and all of Anthropic's counts, so the response's body is asked first.
select
  request_id, session_id, turn_number, arrival, {{instant(timestamp)}} as called_at,
  coalesce(endpoint_url, '') not like '%count%tokens%' as is_call,
  provider, model, response_id, provider_response_id,
  prompt_tokens is not null as counted_in_body,
  max(coalesce(prompt_tokens - written - read, input_tokens - coalesce(cached_tokens, 0)), 0)
    as input_tokens,
  iif(prompt_tokens is null, null, written) as cache_write_tokens,
  iif(prompt_tokens is null, cached_tokens, read) as cache_read_tokens,
  coalesce(generated, max(output_tokens, total_tokens - input_tokens), output_tokens)
    as output_tokens,
  estimated_cost_usd as cost_usd, response_time_ms as duration_ms,
  iif(response_id is null, 0, is_success) as ok, error_type, finish_reason
from (
  select stored.*,
    iif(json_valid(raw_body), coalesce(
      raw_body ->> 'id', raw_body ->> 'responseId', raw_body ->> '$.response.responseId'
    ), null) as provider_response_id,
    coalesce(
      (value ->> 'promptTokenCount') + coalesce(value ->> 'toolUsePromptTokenCount', 0),
      value ->> 'prompt_tokens',
      (value ->> 'input_tokens') + coalesce(value ->> 'cache_creation_input_tokens', 0)
        + coalesce(value ->> 'cache_read_input_tokens', 0)
    ) as prompt_tokens,
    coalesce(
      value ->> 'cache_creation_input_tokens',
      value ->> '$.prompt_tokens_details.cache_write_tokens',
      value ->> '$.input_tokens_details.cache_write_tokens',
      0
    ) as written,
    coalesce(
      value ->> 'cachedContentTokenCount',
      value ->> 'cache_read_input_tokens',
      value ->> '$.prompt_tokens_details.cached_tokens',
      value ->> '$.input_tokens_details.cached_tokens',
      cached_tokens,
      0
    ) as read,
    iif(
      value ->> 'promptTokenCount' is null,
      coalesce(value ->> 'completion_tokens', value ->> 'output_tokens'),
      coalesce(value ->> 'candidatesTokenCount', 0) + coalesce(value ->> 'thoughtsTokenCount', 0)
    ) as generated
  from {{_stored}} as stored
  -- A list of one, so that the usage is found once a row and not once a use.
  left join json_each(iif(json_valid(raw_body), '[' || coalesce(
    raw_body -> 'usageMetadata', raw_body -> '$.response.usageMetadata', raw_body -> 'usage', ''
  ) || ']', '[]')) as found on found.type = 'object'
)
