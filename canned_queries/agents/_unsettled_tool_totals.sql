-- The rows that `tool_totals` should have for the unsettled sessions.
with ended as materialized (
  select * from {{_tool_calls}}
  where session_id in (select session_id from _tracebook_unsettled)
)
select
  session_id, source_app, tool_name, min(called_at) as first_at, max(called_at) as last_at,
  {{tool_sums(ended)}}
from ended
group by 1, 2, 3
