-- One row for each metric that a regression run compared. The hook server lists its alerts alone.
select
  run.id as run_id, run.created_at,
  value ->> 'metric' as metric,
  value ->> 'direction' as direction,
  value ->> 'baseline_mean' as baseline_mean,
  value ->> 'current_mean' as current_mean,
  iif(value ->> 'metric' = 'tool_success_rate', '0 to 1', '1 to 5') as scale,
  value ->> 'effect_size' as effect_size,
  value ->> 'adjusted_p_value' as adjusted_p_value,
  value ->> 'baseline_count' as baseline_items,
  value ->> 'current_count' as current_items,
  value ->> 'model_name' as judge_model,
  value ->> 'prompt_version' as prompt_version,
  coalesce(scope_session_id, scope_source_app, 'all') as scope
from evaluation_runs as run, json_each(
  iif(
    json_valid(summary_json), coalesce(summary_json -> 'comparisons', summary_json -> 'alerts'), null
  )
) as finding
where evaluator_type = 'regression' and finding.type = 'object'
