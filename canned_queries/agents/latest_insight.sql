-- title: Model-judged insight
-- description: >-
--   What a judge found in common among the analysed sessions, a finding a row. With no
--   insight_key, the newest insight that was not narrowed to chosen sessions.

with kinds (place, kind, path) as (
  values
    (1, 'summary', '$.overall_summary'),
    (2, 'productivity', '$.productivity_assessment'),
    (3, 'pattern', '$.common_patterns'),
    (4, 'issue', '$.common_issues'),
    (5, 'recommendation', '$.recommendations')
)
select
  kind, value as finding, session_count as sessions, model_name as judge_model,
  {{from_ms(created_at)}} as judged_at
from cross_session_insights, kinds,
  json_each(iif(json_valid(analysis_json), analysis_json, null), kinds.path)
where cross_session_insights.id = (
  select id from cross_session_insights
  where iif(:insight_key = '', insight_key not like 'filtered:%', insight_key = :insight_key)
  order by created_at desc, id desc limit 1
)
order by place, key
