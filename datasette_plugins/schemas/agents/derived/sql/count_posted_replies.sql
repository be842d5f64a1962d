-- A reply that came through the hook server's protocol stands in for its response. Importing its
-- transcript gives the message a precedence, and so ends that: it never counts twice.
insert into responses (
  response_id, session_id, called_at, model, input_tokens, output_tokens, is_complete
)
select
  'message:' || uuid, session_id, strftime('%Y-%m-%dT%H:%M:%fZ', timestamp), model,
  iif(typeof(input_tokens) = 'integer', input_tokens, null),
  iif(typeof(output_tokens) = 'integer', output_tokens, null),
  0
from chosen cross join messages using (session_id)
where role = 'assistant' and precedence is null and model is not '<synthetic>'
  -- Telemetry has the same call, with its cache counts and its cost.
  and not exists (
    select 1 from responses as sent
    where sent.called_at between strftime('%Y-%m-%dT%H:%M:%fZ', timestamp, '-1 minute')
        and strftime('%Y-%m-%dT%H:%M:%fZ', timestamp, '+10 minutes')
      and +sent.session_id = messages.session_id and sent.precedence = -100
      and sent.input_tokens = messages.input_tokens and sent.output_tokens >= messages.output_tokens
  )
on conflict do update set session_id = excluded.session_id;
