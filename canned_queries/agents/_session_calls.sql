-- The chosen session's own calls, numbered.
with
  wanted as materialized {{_chosen_session}},
  missed as materialized (
    select item_id, cause from avoidable_costs where session_id in wanted and tool_name is null
  )
select
  row_number() over (order by called_at, response_id) as call, called_at, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  iif(
    coalesce(calls_covered, 1) = 1,
    input_tokens + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0), null
  ) as context_tokens,
  cost_usd, not is_complete as incomplete_calls, cause, session_id, response_id as item_id
from responses left join missed on item_id = response_id
where session_id in wanted
