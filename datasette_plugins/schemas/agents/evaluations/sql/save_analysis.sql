update session_analyses
set status = 'completed', error_message = null,
  analysis_json = :analysis, summary = :analysis ->> '$.task_summary',
  model_name = :model, prompt_version = :prompt_version,
  message_count = :message_count, tokens_analyzed = :tokens, completed_at = :now
where session_id = :session_id
