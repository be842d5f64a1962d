-- title: Task timeline
-- description: >-
--   The model calls of the task with this id, or of the latest, each followed by the tools that it
--   asked for. Offsets are from the task's start.
-- defaults: {limit: 1000}
-- chart: {mark: circle, x: offset_ms, x_type: quantitative, y: name, y_type: nominal, color: kind}

with calls as materialized (
  select
    flow_id, task_id, known_at as called_at, timestamp_mono, model, duration_ms, ok, cost_usd,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
    status_code, error_type, flow_integrity
  from {{_flows}}
  where is_call and task_id = {{_chosen_task}}
  order by called_at, timestamp_mono, flow_id
  limit :limit
),
steps as (
  select
    'call' as kind, flow_id as id, flow_id, model as name, called_at as started_at,
    duration_ms, ok, cost_usd, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
    iif(ok is 0,
      coalesce(error_type, nullif(flow_integrity, 'complete'), 'HTTP ' || status_code), null
    ) as error,
    null as arguments, null as result, called_at, timestamp_mono
  from calls
  union all
  select
    'tool', tool.id, flow_id, tool_name, iif(called_at is null, null, {{instant(tool.timestamp)}}),
    tool.duration_ms, success, null, null, null, null, null,
    error_message, substr(tool_input, 1, 2000), substr(tool_result, 1, 2000),
    called_at, timestamp_mono
  from {{_tools}} as tool
  join calls using (flow_id)
  where tool.task_id = (select task_id from calls)
)
select
  kind, id, flow_id, name, started_at,
  cast(round((julianday(started_at) - (select julianday(min(called_at)) from calls)) * 86400000)
    as integer) as offset_ms,
  duration_ms, ok, cost_usd, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  error, arguments, result
from steps
order by called_at, timestamp_mono, flow_id, kind, started_at, length(id), id
limit :limit
