-- A token is taken as four bytes. A published copy has no texts, and keeps its counts.
select
  tool.rowid, flow.called_at, flow.provider,
  coalesce(flows.billed_model, flow.model), flows.service_tier,
  coalesce(flow.input_tokens + flow.cache_write_tokens + flow.cache_read_tokens, 0),
  coalesce((length(cast(tool_result as blob)) + 3) / 4, tool.input_tokens),
  coalesce(
    min((length(cast(tool_name || tool_input as blob)) + 3) / 4, coalesce(flow.output_tokens, 9e9)),
    tool.output_tokens
  ),
  tool.input_tokens, tool.output_tokens, tool.cost
from _tracebook_stale_flows as flow
cross join tool_invocations as tool using (flow_id)
cross join flows on flows.id = flow.flow_id
where flow.imported
