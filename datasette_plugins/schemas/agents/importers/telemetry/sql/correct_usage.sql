-- An event has its call's final counts, which a transcript may never get, and perhaps its cost.
-- Where a transcript has split a call into several rows, such as `<id>:0`, those stand.
update responses set
  input_tokens = event.input_tokens,
  cache_write_tokens = event.cache_write_tokens,
  cache_read_tokens = event.cache_read_tokens,
  output_tokens = event.output_tokens,
  is_complete = 1,
  reported_cost_usd = coalesce(event.reported_cost_usd, responses.reported_cost_usd)
from json_each(:matches) as match
cross join telemetry_events as event on event.rowid = match.value ->> 0
where event.kind = 'call' and responses.rowid = match.value ->> 1
  and event.input_tokens is not null and event.output_tokens >= coalesce(responses.output_tokens, 0)
  and (not is_complete or (event.input_tokens, event.cache_write_tokens, event.cache_read_tokens)
    = (responses.input_tokens, responses.cache_write_tokens, responses.cache_read_tokens))
  and (responses.output_tokens, is_complete, responses.reported_cost_usd) is not (
    event.output_tokens, 1, coalesce(event.reported_cost_usd, responses.reported_cost_usd)
  )
  and not exists (
    select 1 from responses as part
    where part.response_id > responses.response_id || ':'
      and part.response_id < responses.response_id || ';'
  )
returning responses.rowid
