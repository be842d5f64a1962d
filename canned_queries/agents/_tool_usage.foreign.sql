select
  session_id, source_app, tool_name,
  {{tool_sums(ended)}}
from {{_tool_calls}} as ended
where {{in_period(called_at)}}
group by 1, 2, 3
