-- The tasks are picked from the cost index, and only theirs are counted. That index lacks the
-- source, and an id with two sources is two cheaper tasks: so the first pick only sets the bar.
with costs as materialized {{_task_costs}},
first_pick as (
  select task_id from costs order by cost desc, task_id limit :limit
),
bar as materialized (
  select task_id, sum(total_cost) as cost
  from flows
  where task_id in first_pick
  group by task_id, task_source
  order by cost desc, task_id
  limit 1 offset :limit - 1
),
picked as (
  select task_id from first_pick
  union
  select costs.task_id from bar cross join costs
  where costs.cost > bar.cost or costs.cost = bar.cost and costs.task_id < bar.task_id
)
{{picked_tasks(picked)}}
order by total_cost desc, id, source
limit :limit
