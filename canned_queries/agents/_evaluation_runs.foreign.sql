select
  id as run_id, created_at, evaluator_type as evaluator, status, scope,
  progress_current, progress_total, model_name as judge_model, prompt_version, scale,
  counted_mean as mean_score, counted_scores as scored_items, counted_failures as failed_items,
  null as cost_usd, null as unpriced_calls, completed_at - started_at as duration_ms, error_message
from {{_counted_runs}}
