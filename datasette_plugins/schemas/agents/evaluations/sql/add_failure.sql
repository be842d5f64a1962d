insert into evaluation_failures (
  run_id, session_id, source_app, item_type, item_id, error_message, created_at
)
values (:run_id, :session_id, :source_app, :item_type, :item_id, :error, :now);

update evaluation_runs set failed_items = failed_items + 1 where id = :run_id;
