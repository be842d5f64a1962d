-- title: Context growth by turn
-- description: >-
--   The largest prompt of each turn of one session, and how much it grew. The four sections are
--   estimates. With no session_id, the latest session.
-- chart: {mark: line, x: turn_number, y: estimated_tokens}

select
  session_id, turn_number, request_id, calls, prompt_tokens, estimated_tokens,
  prompt_tokens - lag(prompt_tokens) over (order by turn_number) as growth_tokens,
  system_tokens, tool_tokens, history_tokens, new_tokens, turn_cost_usd as cost_usd, unpriced_calls
from (
  select *,
    row_number() over (
      turn order by prompt_tokens desc, estimated_tokens desc, step desc
    ) as rank,
    count(*) over turn as calls,
    sum(cost_usd) over turn as turn_cost_usd,
    sum(cost_usd is null) over turn as unpriced_calls
  from {{_dissected}}
  where session_id = {{_chosen_session}}
  window turn as (partition by turn_number)
)
where rank = 1
order by turn_number
