-- A call that asked for a tool several times counts once.
select {{summed_columns()}}, +tool_name as tool_name
from {{_dated_flows}} as flow
cross join tool_invocations as tool using (flow_id)
where is_call and not exists (
  select 1 from tool_invocations as earlier
  where earlier.flow_id = flow.flow_id and +earlier.tool_name = tool.tool_name
    and +earlier.rowid < tool.rowid
)
