update evaluation_runs
set status = :status, summary_json = :summary, error_message = :error,
  scored_items = :scored, mean_score = :mean,
  completed_at = max(:now, coalesce(started_at, created_at))
where id = :run_id;

delete from _tracebook_queued_runs where run_id = :run_id;
