-- title: Costliest tasks
-- description: The rows of tasks_view that cost most.
-- defaults: {limit: 50}
-- chart: {x: total_cost, x_type: quantitative, y: id, y_type: nominal}

select
  id, source, flow_count, flows_with_events, event_count, tool_count, first_seen, last_seen,
  total_duration_ms, total_input_tokens, total_output_tokens,
  total_cache_creation_tokens, total_cache_read_tokens, total_cost, integrity_issues
from task_totals
order by total_cost desc, id, source
limit :limit
