select distinct tool_name as tool from response_spans
where span_type in ('tool_call', 'function_call') and tool_name is not null
