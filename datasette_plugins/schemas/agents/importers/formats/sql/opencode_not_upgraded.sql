not exists (
  select 1 from session_message as copy
  where copy.session_id = message.session_id and copy.type = 'assistant'
)
