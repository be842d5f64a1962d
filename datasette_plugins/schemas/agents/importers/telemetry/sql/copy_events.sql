-- Copy the events of :sessions past the rowid :after that no transcript has. :matched has the
-- rowids of the others.

-- A transcript has an error as a message alone, so a failed call is always copied.
insert into responses (
  response_id, session_id, called_at, provider, model, input_tokens, cache_write_tokens,
  cache_read_tokens, output_tokens, cache_write_1h_tokens, reasoning_tokens, tier,
  reported_cost_usd, is_complete, precedence, person, duration_ms, has_failed, request_id
)
select
  'otel:' || event_key, session_id, happened_at, provider, model, input_tokens, cache_write_tokens,
  cache_read_tokens, output_tokens, cache_write_1h_tokens, reasoning_tokens, tier,
  reported_cost_usd, kind = 'error' or input_tokens + output_tokens is not null, -100, person,
  duration_ms, nullif(kind = 'error', 0), item_id
from telemetry_events
where session_id in (select value from json_each(:sessions)) and rowid > :after
  and (kind = 'error' or kind = 'call' and rowid not in (select value from json_each(:matched)))
on conflict do update set person = excluded.person where person is not excluded.person;

insert into messages (
  uuid, session_id, source_app, timestamp, role, kind, content, precedence, response_id
)
select
  coalesce(item_id, 'otel:' || event_key), session_id, agent, happened_at,
  iif(kind = 'error', 'assistant', 'user'),
  iif(kind = 'prompt' and content glob '/[a-z]*' and content not glob '/*/*', 'command', kind),
  coalesce(content, ''), -100, iif(kind = 'error', 'otel:' || event_key, null)
from telemetry_events
where session_id in (select value from json_each(:sessions)) and rowid > :after
  and kind in ('prompt', 'error') and rowid not in (select value from json_each(:matched))
on conflict do nothing;

-- `finished_at` stays null, so that a transcript's result replaces this one. Until then, the event
-- also gives the result of a transcript's call. A refusal and a result may both be sent for a call.
insert into tool_calls (
  tool_use_id, session_id, called_at, tool_name, input, precedence, outcome, duration_ms, output
)
select
  coalesce(item_id, 'otel:' || event_key), session_id,
  strftime('%Y-%m-%dT%H:%M:%fZ', happened_at, (-coalesce(duration_ms, 0) / 1000.0) || ' seconds'),
  tool_name, content, -100, outcome, duration_ms, output
from telemetry_events
where session_id in (select value from json_each(:sessions)) and rowid > :after
  and kind = 'tool' and rowid not in (select value from json_each(:matched))
on conflict (tool_use_id) do update set
  outcome = iif(outcome = 'no_result' or excluded.outcome = 'refused', excluded.outcome, outcome),
  input = coalesce(input, excluded.input),
  output = coalesce(output, excluded.output),
  duration_ms = coalesce(duration_ms, excluded.duration_ms)
where finished_at is null and (outcome, input, output, duration_ms) is not (
  iif(outcome = 'no_result' or excluded.outcome = 'refused', excluded.outcome, outcome),
  coalesce(input, excluded.input),
  coalesce(output, excluded.output),
  coalesce(duration_ms, excluded.duration_ms)
);
