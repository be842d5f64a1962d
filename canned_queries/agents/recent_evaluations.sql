-- title: Recent evaluations
-- description: >-
--   Evaluation runs, the newest first, with what each found and cost. Scores from 1 to 5 are
--   model-judged; a failed call to the judge is counted under failed_items, and has no score.
-- defaults: {limit: 50}

select
  run_id, {{from_ms(created_at)}} as started_at, evaluator, status, scope,
  progress_current, progress_total, mean_score, scale, scored_items, failed_items,
  judge_model, prompt_version, cost_usd, unpriced_calls, duration_ms, error_message
from {{_evaluation_runs}}
where {{ms_in_period(created_at)}}
  and (:evaluator = '' or evaluator = :evaluator)
  and (:status = '' or status = :status)
order by created_at desc, run_id desc
limit :limit
