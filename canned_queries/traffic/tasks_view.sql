-- title: Tasks
-- description: Every task with the totals of its flows, as Langley defines them, or the one named.

select
  id, source, flow_count, flows_with_events, event_count, tool_count, first_seen, last_seen,
  total_duration_ms, total_input_tokens, total_output_tokens,
  total_cache_creation_tokens, total_cache_read_tokens, total_cost, integrity_issues
from task_totals
where id >= :id and id <= iif(:id = '', x'ff', :id)
order by id, source
