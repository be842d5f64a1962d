-- title: Integrity checks
-- description: Rows that break a rule of the schema. No rows means clean.

select 'task_pair' as check_name, id as key,
  'task_id and task_source must be set together' as detail
from flows where (task_id is null) != (task_source is null);

select 'flow_headers' as check_name, id as key, 'the headers are not valid JSON' as detail
from flows
where not json_valid(coalesce(request_headers, '0'))
  or not json_valid(coalesce(response_headers, '0'));

select 'event_data' as check_name, id as key, 'event_data is not valid JSON' as detail
from events where not json_valid(coalesce(event_data, '0'));

select 'flow_time' as check_name, id as key, 'timestamp is not a time: ' || timestamp as detail
from flows where julianday(timestamp) is null;

select 'flow_tokens' as check_name, id as key, 'a token count is not a whole number' as detail
from flows
where typeof(input_tokens) not in ('integer', 'null')
  or typeof(output_tokens) not in ('integer', 'null')
  or typeof(cache_creation_tokens) not in ('integer', 'null')
  or typeof(cache_read_tokens) not in ('integer', 'null');

select 'flow_figures' as check_name, flow_id as key,
  'differs from its flow; run refresh --full' as detail
from (
  select * from (select * from _tracebook_flow_figures except select * from flow_figures)
  union
  select * from flow_figures where flow_id not in (select id from flows)
);

select 'task_totals' as check_name, id as key,
  'differs from its flows; run refresh --full' as detail
from (
  select task_id as id, task_source, count(*), sum(event_count), sum(tool_count)
  from flow_figures where task_id is not null group by task_id, task_source
  except
  select id, source, flow_count, event_count, tool_count from task_totals
);
