-- title: One task
-- description: The figures of the task with this id, or of the latest.

select
  task_id, group_concat(distinct task_source) as source,
  min(known_at) as started_at,
  cast(round(max(julianday(known_at) * 86400000 + coalesce(duration_ms, 0))
    - julianday(min(known_at)) * 86400000) as integer) as elapsed_ms,
  sum(duration_ms) as model_ms,
  count(*) as calls, sum(ok is 0) as failed_calls,
  (select count(*) from tool_invocations where task_id = flow.task_id) as tool_calls,
  (select count(*) from tool_invocations where task_id = flow.task_id and success = 0)
    as failed_tool_calls,
  sum(input_tokens) as input_tokens, sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens, sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd, sum(cost_usd is null) as unpriced_calls,
  group_concat(distinct model) as models, sum(flow_integrity is not 'complete') as incomplete_calls
from {{_flows}} as flow
where is_call and task_id = {{_chosen_task}}
group by task_id
