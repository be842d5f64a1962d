-- title: Slowest tool calls
-- description: From call to result in the transcript, which includes any wait for permission.
-- defaults: {limit: 50}

select
  tool_use_id, called_at, session_id, tool_name, outcome, duration_ms,
  substr(input, 1, 200) as input
from tool_calls
where id in (
  select id from tool_calls
  where duration_ms is not null and {{in_period(called_at)}}
    and (:tool_name = '' or tool_name = :tool_name)
  order by duration_ms desc, id limit :limit
)
order by duration_ms desc, tool_use_id
