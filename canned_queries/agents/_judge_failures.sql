select created_at, run_id, item_type, item_id, session_id, error_message
from evaluation_failures;

-- The hook server stores a failed call as a result of 0.
select
  result.created_at, run_id, item_type, item_id, session_id,
  coalesce(iif(json_valid(scores_json), nullif(scores_json ->> 'error', 1), null), rationale)
    as error_message
from evaluation_runs as run
cross join evaluation_results as result on run_id = run.id
where evaluator_type in ('transcript_quality', 'reasoning_quality') and numeric_score < 1;
