-- title: Latest tasks
-- description: Tasks by their last call, newest first.
-- defaults: {limit: 100}

select * from {{task_list}}
order by last_call_at desc, task_id, source
limit :limit
