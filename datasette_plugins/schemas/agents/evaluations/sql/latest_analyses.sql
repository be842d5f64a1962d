-- By when each session last spoke, not by when it was analysed.
select session_id, analysis_json
from (
  select session_id, source_app, analysis_json, (
    select max(strftime('%Y-%m-%dT%H:%M:%fZ', timestamp))
    from messages
    where messages.session_id = session_analyses.session_id
  ) as item_at
  from session_analyses
  where analysis_json is not null
)
where {in_scope}
order by item_at desc, session_id
