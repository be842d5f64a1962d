-- title: Files read again and again
-- description: >-
--   For each session, the files of which it read the same part more than once, with an estimate of
--   what the repeats cost. item_id is the first repeat.
-- defaults: {limit: 100}

select
  {{tool_subject(input)}} as path, repeats, tokens as estimated_tokens,
  cost_usd as estimated_cost_usd, repeated.called_at, title, totals.project_dir,
  repeated.session_id, item_id
from (
  select
    session_id, first_read_id, count(*) as repeats, sum(tokens) as tokens,
    sum(cost_usd) as cost_usd, min(called_at) as called_at, item_id
  from {{_avoidable_costs}} where cause = 'repeated read'
  group by +session_id, first_read_id
  order by cost_usd desc, repeats desc, first_read_id limit :limit
) as repeated
left join session_totals as totals using (session_id)
left join tool_calls on tool_calls.tool_use_id = first_read_id
order by cost_usd desc, repeats desc, first_read_id
