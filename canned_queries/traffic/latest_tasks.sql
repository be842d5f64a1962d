-- title: Latest tasks
-- description: Tasks by their last call, newest first.
-- defaults: {limit: 100}

select task_id, source, started_at, last_call_at, flows, cost_usd, unpriced_calls, duration_ms
from {{_tasks}}
where {{in_period(last_call_at)}}
order by last_call_at desc, task_id, source
limit :limit
