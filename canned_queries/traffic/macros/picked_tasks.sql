-- The rows of Langley's tasks_view for the task ids in the table $1, read through its indexes.
select
  task_id as id, task_source as source, count(*) as flow_count,
  sum(exists (select 1 from events where flow_id = flows.id)) as flows_with_events,
  sum((select count(*) from events where flow_id = flows.id)) as event_count,
  (
    select count(*) from tool_invocations as tool
    cross join flows as owner on owner.id = tool.flow_id
    where tool.task_id = flows.task_id
      and +owner.task_id = flows.task_id and owner.task_source = flows.task_source
  ) as tool_count,
  min(timestamp) as first_seen, max(timestamp) as last_seen,
  sum(duration_ms) as total_duration_ms,
  sum(input_tokens) as total_input_tokens, sum(output_tokens) as total_output_tokens,
  sum(cache_creation_tokens) as total_cache_creation_tokens,
  sum(cache_read_tokens) as total_cache_read_tokens,
  sum(total_cost) as total_cost,
  count(*) filter (where flow_integrity != 'complete') as integrity_issues
from flows
where task_id in $1
group by task_id, task_source
