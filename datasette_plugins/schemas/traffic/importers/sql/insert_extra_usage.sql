insert into extra_usage (
  flow_id, position, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cache_write_1h_tokens, web_searches, usage_units
)
values {rows}
