insert into response_usage (
  response_id, position, model, input_tokens, cache_write_tokens, cache_read_tokens,
  output_tokens, cache_write_1h_tokens, web_searches, usage_units
)
values {rows}
