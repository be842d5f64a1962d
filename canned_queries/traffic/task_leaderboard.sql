-- title: Cost by task
-- description: The costliest tasks whose last call was in the period.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: task_id, y_type: nominal}

select task_id, source, started_at, last_call_at, flows, cost_usd, unpriced_calls, duration_ms
from {{_tasks}}
where {{in_period(last_call_at)}}
order by cost_usd desc, task_id, source
limit :limit
