select item_id, max(result.id)
from evaluation_runs as run
cross join evaluation_results as result on result.run_id = run.id
where run.evaluator_type = :evaluator
  and run.model_name = :model and run.prompt_version = :prompt_version
  and json_valid(scores_json) -- A published copy has lost them.
  and item_id in (select value from json_each(:items))
group by item_id
