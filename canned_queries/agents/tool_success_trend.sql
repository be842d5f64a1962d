-- title: Tool success by evaluation
-- description: The share of tool calls that worked, from 0 to 1, in each completed tool_success run.
-- chart: {mark: line, x: evaluated_at, x_type: temporal, y: success_rate, color: scope}

select
  {{from_ms(created_at)}} as evaluated_at, run_id, scope,
  scored_items as calls, mean_score as success_rate
from {{_evaluation_runs}}
where evaluator = 'tool_success' and status = 'completed' and {{ms_in_period(created_at)}}
order by created_at, run_id
