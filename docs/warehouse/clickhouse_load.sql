-- Run after each upload; loading a file again changes nothing. For a bucket, use s3() for file().

insert into sent_calls
select
  schema_name, call_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id, origin, exported_at
from file('warehouse/*/calls/*/*.parquet', Parquet)
settings use_hive_partitioning = 0;
