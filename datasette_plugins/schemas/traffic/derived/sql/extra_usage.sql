select
  flow_id, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cache_write_1h_tokens, web_searches, usage_units
from extra_usage
where flow_id in (select value from json_each(?))
order by flow_id, position
