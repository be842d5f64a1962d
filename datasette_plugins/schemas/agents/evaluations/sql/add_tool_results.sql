insert into evaluation_results (
  run_id, session_id, source_app, item_type, item_id,
  numeric_score, scores_json, metadata_json, created_at
)
select :run_id, session_id, source_app, 'tool_invocation', call_key,
  outcome = 'success',
  json_object('success', outcome = 'success'),
  json_object(
    'tool_name', tool_name,
    'hook_event_type', iif(outcome = 'success', 'PostToolUse', 'PostToolUseFailure'),
    'called_at', item_at
  ),
  :now
from calls_in_scope
where rowid > :after and rowid <= :up_to and outcome != 'refused'
