-- Of two copies, the higher precedence wins, then the earlier time, then the smaller session id.
-- A row from the hook server has no precedence, and gives way to the transcript that it came from.
insert into messages (
  uuid, session_id, source_app, timestamp, role, kind, content, precedence, thinking, response_id,
  model, input_tokens, output_tokens
)
select * from new_messages where uuid not in new_absorbed
on conflict (uuid) do update set
  session_id = excluded.session_id,
  timestamp = excluded.timestamp,
  kind = excluded.kind,
  content = excluded.content,
  precedence = excluded.precedence,
  thinking = coalesce(excluded.thinking, iif(precedence is null, null, thinking)),
  response_id = excluded.response_id,
  model = excluded.model,
  input_tokens = excluded.input_tokens,
  output_tokens = excluded.output_tokens
where precedence is null
  or (-excluded.precedence, excluded.timestamp, excluded.session_id)
    <= (-precedence, timestamp, session_id);

delete from messages where uuid in new_absorbed;

delete from messages as thought
where uuid in new_waiting and exists (
  select 1 from messages as reply
  where reply.timestamp
      between thought.timestamp and strftime('%Y-%m-%dT%H:%M', thought.timestamp, '+1 hour')
    and reply.response_id = thought.response_id
    and reply.id != thought.id
    and instr(reply.thinking, thought.thinking)
);
