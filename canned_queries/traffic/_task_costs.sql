select task_id, sum(total_cost) as cost
from flows indexed by idx_flows_analytics
where task_id is not null
group by task_id
