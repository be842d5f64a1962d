-- Rows like those of `tool_totals`, counted call by call within the period. The three parts are
-- those of `_tool_calls`, which SQLite would read whole if the sessions were picked from outside.
with recounted as {{_recounted_sessions}}
select
  session_id, source_app, tool_name, min(called_at) as first_at, max(called_at) as last_at,
  {{tool_sums(ended)}}
from (
  select session_id, agent as source_app, tool_name, called_at, outcome, duration_ms
  from recounted
  cross join tool_calls using (session_id)
  left join sessions using (session_id)
  where outcome != 'no_result'
  union all
  select session_id, source_app, tool_name, called_at, outcome, duration_ms
  from recounted
  cross join hook_tool_calls using (session_id)
  where session_id not in (select session_id from _tracebook_unsettled)
  union all
  select session_id, source_app, tool_name, called_at, outcome, duration_ms
  from {{_unsettled_hook_calls}}
) as ended
where {{in_period(called_at)}}
group by 1, 2, 3
