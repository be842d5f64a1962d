-- title: Costliest tool results
-- description: >-
--   An estimate of what each large tool result cost by being sent with the next call and with every
--   later one, until the context was compacted.
-- defaults: {limit: 100}

select
  carried.tool_name, substr({{tool_subject(input)}}, 1, 300) as subject,
  tokens as estimated_tokens, later_calls, cost_usd as estimated_cost_usd, carried.called_at, title,
  carried.project_dir, carried.session_id, item_id
from (
  select * from {{_avoidable_costs}} where cause = 'large tool result'
  order by cost_usd desc, tokens desc, item_id limit :limit
) as carried
left join session_totals using (session_id)
left join tool_calls on tool_calls.tool_use_id = item_id
order by cost_usd desc, tokens desc, item_id
