insert into response_spans (
  id, response_id, span_type, order_index,
  stream_index, start_char, end_char,
  token_count,
  language, is_executable, tool_name, tool_call_id, created_at, content,
  tool_input,
  tool_output
)
values {rows}
