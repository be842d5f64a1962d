-- title: Slowest calls
-- description: The calls that took longest, with how much they wrote.
-- defaults: {limit: 50}
-- chart: {mark: circle, x: output_tokens, x_type: quantitative, y: duration_ms, color: model}

select flow_id, called_at, task_id, model, duration_ms, output_tokens, ok
from {{_flows}}
where is_call and duration_ms is not null and {{in_period(called_at)}}
order by duration_ms desc
limit :limit
