-- title: Failed judge calls
-- description: Calls to a judge that gave no usable score, the newest first, and why.
-- defaults: {limit: 100}

select
  {{from_ms(failure.created_at)}} as failed_at, run_id, evaluator_type as evaluator,
  model_name as judge_model, failure.error_message, item_type, item_id, session_id
from {{_judge_failures}} as failure
join evaluation_runs as run on run.id = run_id
where {{ms_in_period(failure.created_at)}} and (:run_id = '' or run.id = :run_id)
order by failure.created_at desc, item_id
limit :limit
