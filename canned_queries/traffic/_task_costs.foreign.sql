-- Langley itself makes no cost index. Reading the table through beats looking up each of its rows.
select task_id, sum(total_cost) as cost
from flows not indexed
where task_id is not null
group by task_id
