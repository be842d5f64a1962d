-- Only the task and the time as it was recorded have an index.
select *, task_id as sought_task, +called_at as sought_at from {{_flows}}
