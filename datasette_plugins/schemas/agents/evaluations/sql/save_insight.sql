-- Not an upsert: in an adopted file the key may have no unique index.
delete from cross_session_insights where insight_key = :key;

insert into cross_session_insights (
  insight_key, analysis_json, model_name, session_count, created_at
)
values (:key, :insight, :model, :session_count, :now);
