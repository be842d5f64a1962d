insert into evaluation_results (
  run_id, session_id, source_app, item_type, item_id,
  numeric_score, scores_json, rationale, metadata_json, created_at
)
select :run_id, session_id, source_app, item_type, item_id,
  numeric_score, scores_json, rationale,
  json_insert(coalesce(metadata_json, '{}'), '$.judged_in_run', run_id), :now
from evaluation_results
where id in (select value from json_each(:results))
