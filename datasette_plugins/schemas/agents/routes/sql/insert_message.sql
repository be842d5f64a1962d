insert into messages (
  session_id, source_app, role, content, thinking, model, input_tokens, output_tokens, timestamp,
  uuid
)
select
  :session_id, :source_app, :role, :content, :thinking, :model, :input_tokens, :output_tokens,
  :timestamp, :uuid
where not exists (select 1 from messages where uuid = :uuid)
