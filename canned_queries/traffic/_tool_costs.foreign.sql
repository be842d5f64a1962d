select
  {{instant(flows.timestamp)}} as called_at, tool_name, 1 as calls,
  tool.input_tokens, tool.output_tokens, tool.cost as cost_usd, tool.cost is null as unpriced_calls
from tool_invocations as tool
cross join flows on flows.id = tool.flow_id
