-- Each reply once for each evaluator, judge and prompt, with its latest score from 1 to 5. The
-- hook server stores a failed call as 0. `said_at` is NULL if the message is gone.
select
  run_id, evaluator, judge_model, prompt_version, item_id, result.session_id, result.source_app,
  numeric_score as score, scores_json, rationale, messages.id as message_id, messages.model,
  {{instant(messages.timestamp)}} as said_at,
  coalesce({{instant(messages.timestamp)}}, {{from_ms(result.created_at)}}) as item_at
from (
  select
    max(result.id) as id,
    evaluator_type as evaluator, model_name as judge_model, prompt_version
  from evaluation_runs as run
  cross join evaluation_results as result on run_id = run.id
  where evaluator_type in ('transcript_quality', 'reasoning_quality') and numeric_score >= 1
  group by item_id, evaluator_type, model_name, prompt_version
) as latest
cross join evaluation_results as result using (id)
left join messages on uuid = item_id
