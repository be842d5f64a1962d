select flow.*, coalesce(tool_count, 0) as tool_count, coalesce(failed_tools, 0) as failed_tools
from {{_flows}} as flow
left join (
  select flow_id, count(*) as tool_count, sum(success is 0) as failed_tools
  from tool_invocations
  group by flow_id
) using (flow_id)
