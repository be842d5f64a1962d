-- title: Cost by tool
-- description: >-
--   An estimate for each tool: its calls' arguments at the model's output rate, and their results,
--   read once, at its input rate. These costs are a part of the model calls' costs.
-- chart: {x: cost_usd, x_type: quantitative, y: tool_name, y_type: nominal}

select
  tool_name, sum(calls) as calls,
  sum(input_tokens) as input_tokens, sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd, sum(unpriced_calls) as unpriced_calls
from {{_tool_costs}}
where {{in_period(called_at)}}
group by tool_name
order by cost_usd desc, calls desc, tool_name
