-- The tools that each response asked for, each once.
select response_id as asking_id, +tool_name as tool_name
from response_spans as span
where +span_type in ('tool_call', 'function_call') and +tool_name is not null and not exists (
  select 1 from response_spans as earlier
  where earlier.response_id = span.response_id and +earlier.rowid < span.rowid
    and +earlier.span_type in ('tool_call', 'function_call') and +earlier.tool_name = span.tool_name
)
