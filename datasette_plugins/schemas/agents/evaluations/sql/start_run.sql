update evaluation_runs
set status = 'running', started_at = max(:now, created_at),
  model_name = :model, prompt_version = :prompt_version,
  failed_items = 0, judge_calls = 0, unpriced_calls = 0
where id = :run_id;

delete from _tracebook_queued_runs where run_id = :run_id;
