-- A session's tool results: those of some replies, and some others.
select tool_use_id, response_id, called_at, tool_name, coalesce(length(input), 0), length(output)
from tool_calls
where session_id = ?1 and outcome in ('success', 'failure') and (
  response_id in (select value from json_each(?2))
  or tool_use_id in (select value from json_each(?3))
)
