-- title: Recent problems
-- description: Warnings and errors in the log, newest first.
-- defaults: {limit: 100}

select {{instant(created_at)}} as logged_at, severity, event_type, event_data
from system_logs
where severity in ('warning', 'error') and {{in_period(logged_at)}}
order by logged_at desc, rowid desc
limit :limit
