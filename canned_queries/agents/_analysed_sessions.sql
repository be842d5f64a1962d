-- A session is dated by its last message or, if it has none, by its analysis.
select
  session_id, source_app, status, error_message, summary, message_count,
  model_name as judge_model, prompt_version, analysis,
  analysis ->> 'outcome' as outcome,
  iif(analysis ->> 'quality_score' between 1 and 5, analysis ->> 'quality_score', null)
    as quality_score,
  coalesce(last_said_at, {{from_ms(created_at)}}) as ended_at
from (
  select *, iif(json_valid(analysis_json), analysis_json, null) as analysis
  from {{_dated_analyses}}
)
