insert into evaluation_results (
  run_id, session_id, source_app, item_type, item_id,
  numeric_score, scores_json, rationale, metadata_json, created_at
)
select :run_id, session_id, source_app, :item_type, uuid,
  :score, :scores, :rationale, json_object('model', model), :now
from messages
where uuid = :item_id
