-- title: Tool failures
-- description: The latest tool calls that failed, with their arguments and what went wrong.
-- defaults: {limit: 100}

with latest as materialized (
  select tool.id, known_at as called_at
  from tool_invocations as tool
  cross join {{_flows}} using (flow_id)
  where success = 0 and {{in_period(called_at)}}
    and (:tool_name = '' or tool_name = :tool_name)
  order by called_at desc, tool.id
  limit :limit
)
select called_at, tool_name, error_message, tool_input, task_id, flow_id
from latest
cross join {{_tools}} using (id)
order by called_at desc, id
