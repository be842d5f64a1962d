-- A run leaves the queue when it starts, so one that says `running` has no process here.
select id, created_at, process_id
from evaluation_runs
left join _tracebook_queued_runs on run_id = id
where status in ('pending', 'running')
