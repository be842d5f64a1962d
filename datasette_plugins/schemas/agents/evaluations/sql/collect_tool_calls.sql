create temp table calls_in_scope as
select call_key, item_at, session_id, coalesce(source_app, 'unknown') as source_app,
  coalesce(tool_name, 'unknown') as tool_name, outcome
from (select *, called_at as item_at from {{_tool_calls}})
where {in_scope}
order by item_at, call_key
