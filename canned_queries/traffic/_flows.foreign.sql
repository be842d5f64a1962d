-- The columns of `flow_figures` that Langley's own `flows` can give. Its OpenAI and Gemini input
-- includes cached tokens, and its Gemini output lacks thoughts. The true counts are the last of
-- their name in the reply, which is replaced by a mark.
with replies as (
  select *,
    provider in ('openai', 'gemini') as inclusive,
    replace(replace(substr(response_body, -2000), '"cached_tokens":', char(1)),
      '"cachedContentTokenCount":', char(1)) as cache_marked,
    replace(substr(response_body, -2000), '"thoughtsTokenCount":', char(1)) as thoughts_marked,
    -- It stores no counts for Responses.
    iif(path like '%/responses', replace(substr(response_body, -2000), '"input_tokens":', char(1)), '')
      as input_marked,
    iif(path like '%/responses', replace(substr(response_body, -2000), '"output_tokens":', char(1)), '')
      as output_marked
  from {{_langley_flows}}
),
counted as (
  select *,
    coalesce(cache_read_tokens, iif(inclusive, {{after_last_mark(cache_marked)}}, null)) as cached,
    iif(inclusive, {{after_last_mark(thoughts_marked)}}, null) as thoughts,
    coalesce(input_tokens, {{after_last_mark(input_marked)}}) as prompt,
    coalesce(output_tokens, {{after_last_mark(output_marked)}}) as answer
  from replies
)
select
  id as flow_id, {{instant(timestamp)}} as called_at, {{instant(timestamp)}} as known_at,
  timestamp_mono, task_id, task_source, host, path,
  path not like '%count%tokens%' and (
    coalesce(model, input_tokens, output_tokens, total_cost) is not null
    or method = 'POST' and (
      path like '%/messages' or path like '%/completions' or path like '%/responses'
      or path like '%generatecontent' or path like '%/model/%'
    )
  ) as is_call,
  provider, model,
  iif(inclusive,
    max(0, prompt - coalesce(cached, 0) - coalesce(cache_creation_tokens, 0)), prompt
  ) as input_tokens,
  cache_creation_tokens as cache_write_tokens,
  cached as cache_read_tokens,
  coalesce(answer + thoughts, answer, thoughts) as output_tokens,
  total_cost as cost_usd, duration_ms,
  iif(flow_integrity != 'complete' or id in {{_failed_streams}}, 0, status_code < 400) as ok,
  status_code, null as error_type, flow_integrity, events_dropped_count as events_dropped,
  null as response_id, request_signature, null as request_hash, timestamp as recorded_at
from counted
