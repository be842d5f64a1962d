-- What the other program stored is kept.
update flows set
  model = coalesce(model, :model),
  input_tokens = coalesce(input_tokens, iif(output_tokens is null, :input_tokens, null)),
  output_tokens = coalesce(output_tokens, iif(input_tokens is null, :output_tokens, null)),
  cache_creation_tokens = coalesce(
    cache_creation_tokens, iif(coalesce(input_tokens, output_tokens) is null, :cache_write_tokens, null)
  ),
  cache_read_tokens = coalesce(
    cache_read_tokens, iif(coalesce(input_tokens, output_tokens) is null, :cache_read_tokens, null)
  ),
  cache_write_1h_tokens = :cache_write_1h_tokens,
  web_searches = :web_searches,
  usage_units = :usage_units,
  unread_usage = :unread_usage,
  service_tier = :service_tier
where id = :id
