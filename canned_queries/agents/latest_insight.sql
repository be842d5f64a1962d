-- title: Model-judged insight
-- description: What a judge found in common among the analysed sessions, a finding a row.
-- defaults: {insight_key: latest}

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
where insight_key = :insight_key
order by place, key
