-- A run's own figures spare the counting; one that the hook server wrote has none.
select
  id as run_id, created_at, evaluator_type as evaluator, status, scope,
  progress_current, progress_total, model_name as judge_model, prompt_version, scale,
  iif(scored_items is null, counted_mean, mean_score) as mean_score,
  coalesce(scored_items, counted_scores) as scored_items,
  coalesce(failed_items, counted_failures) as failed_items,
  cost_usd, unpriced_calls, completed_at - started_at as duration_ms, error_message
from {{_counted_runs}}
