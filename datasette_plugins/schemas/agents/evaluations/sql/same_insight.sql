select 1
from cross_session_insights
where insight_key = :key
  and iif(json_valid(analysis_json), analysis_json ->> '$._meta.digest', null) = :digest
