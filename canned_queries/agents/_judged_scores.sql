-- A row for each dimension of each of the `_judged_items`.
select
  evaluator, judge_model, prompt_version, session_id, source_app, model, said_at, item_at,
  part.key as dimension, part.value as score
from {{_judged_items}} as item, json_each(iif(json_valid(scores_json), scores_json, null)) as part
where part.value between 1 and 5
