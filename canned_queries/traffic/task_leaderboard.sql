-- title: Cost by task
-- description: The costliest tasks whose last call was in the period.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: task_id, y_type: nominal}

select * from {{task_list}}
order by cost_usd desc, task_id, source
limit :limit
