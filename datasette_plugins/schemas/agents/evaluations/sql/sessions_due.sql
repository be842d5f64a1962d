-- The sessions that have no current analysis, the latest first. A subagent is part of its parent's
-- story, and is analysed only when asked for by name.
with active as (
  select session_id, min(source_app) as source_app, max(item_at) as latest_at,
    (select count(*) from messages where session_id = in_scope.session_id) as message_count
  from (
    select session_id, source_app, strftime('%Y-%m-%dT%H:%M:%fZ', timestamp) as item_at
    from messages
  ) as in_scope
  where {in_scope}
  group by session_id
)
select session_id, active.source_app, active.message_count
from active
left join sessions using (session_id)
left join session_analyses as analysis using (session_id)
where (parent_session_id is null or session_id in (select value from json_each(:named)))
  and (
    :force
    or analysis.status is not 'completed'
    or active.message_count > coalesce(analysis.message_count, 0)
    or (analysis.model_name, analysis.prompt_version) is not (:model, :prompt_version)
  )
order by latest_at desc, session_id
