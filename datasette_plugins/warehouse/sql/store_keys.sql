insert into tracebook_keys (
  call_key, origin, copy_id, utc_day, version, is_removed, is_cover, is_priced, tokens, source
)
select
  key, origin, copy_id, utc_day, version, is_removed, key != call_key, cost_usd is not null,
  ifNull(input_tokens, 0) + ifNull(cache_write_tokens, 0) + ifNull(cache_read_tokens, 0)
    + ifNull(output_tokens, 0),
  source
from tracebook_incoming
array join [call_key, covered_key] as key
where batch = {batch:UInt64} and key != 0
