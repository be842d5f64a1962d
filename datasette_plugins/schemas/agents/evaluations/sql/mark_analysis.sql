-- An earlier analysis stays until there is a new one to put in its place.
insert into session_analyses (session_id, source_app, status, error_message, created_at)
values (:session_id, :source_app, :status, :error, :now)
on conflict (session_id) do update
set status = excluded.status, error_message = excluded.error_message
