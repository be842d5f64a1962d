update trace_stats set labels = (
  select group_concat(char(31) || label, '') || char(31)
  from (
    select 'agent:' || agent_name as label from agent_runs where trace_id = trace_stats.trace_id
    union select 'agent:' || agent_name from model_calls where trace_id = trace_stats.trace_id
    union select 'model:' || model from model_calls where trace_id = trace_stats.trace_id
    union select 'tool:' || name from observations
    where trace_id = trace_stats.trace_id and +type in ('TOOL', 'TOOL_CALL')
  )
)
where trace_id in temp.batch;
