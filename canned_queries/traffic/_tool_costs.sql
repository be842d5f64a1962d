-- The rollup, and single tool calls for what it does not cover yet.
select called_at, tool_name, calls, input_tokens, output_tokens, cost_usd, unpriced_calls
from tool_totals
where substr(called_at, 1, 10) not in _tracebook_stale_days
union all
select called_at, tool_name, 1, tool.input_tokens, tool.output_tokens, tool.cost, tool.cost is null
from _tracebook_stale_flows
cross join tool_invocations as tool using (flow_id)
