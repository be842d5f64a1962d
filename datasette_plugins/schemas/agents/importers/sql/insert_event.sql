-- A trigger fills in the columns that come from the payload.
insert into events (
  event_key, source_app, session_id, hook_event_type, payload, chat, summary, timestamp,
  humanInTheLoop, humanInTheLoopStatus, model_name
)
values (
  :event_key, :source_app, :session_id, :hook_event_type, :payload, :chat, :summary, :timestamp,
  :question, :question_status, :model_name
)
