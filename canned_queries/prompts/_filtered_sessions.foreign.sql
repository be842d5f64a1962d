select session_id,
  {{session_totals()}}
from {{_prompted}} as call
where {{in_period(called_at)}} and {{in_filters()}} and {{used_tool(session_id)}}
group by session_id
