select 'flow_id' as check_name, id as key, count(*) as copies
from flows group by id having count(*) > 1;

select 'event_id' as check_name, id as key, count(*) as copies
from events group by id having count(*) > 1;

select 'event_sequence' as check_name, flow_id || ' #' || sequence as key, count(*) as copies
from events group by flow_id, sequence having count(*) > 1;

select 'tool_invocation_id' as check_name, id as key, count(*) as copies
from tool_invocations group by id having count(*) > 1;

select 'price' as check_name, provider || ' ' || model_pattern || ' ' || effective_date as key,
  count(*) as copies
from pricing group by provider, model_pattern, effective_date having count(*) > 1;

select 'metric' as check_name,
  printf('%s %s %s %s', metric_name, granularity, timestamp, dimensions) as key, count(*) as copies
from metrics
where metric_name glob 'flows.*'
group by metric_name, timestamp, granularity, dimensions having count(*) > 1;

select 'schema_version' as check_name, 'rows' as key, count(*) as copies
from schema_version having count(*) > 1;
