select
  id as call_id, {{instant(written_at)}} as called_at, author as session_id,
  null as provider, 'pencil' as model, tokens as input_tokens, null as cache_write_tokens,
  null as cache_read_tokens, null as output_tokens, tokens / 100.0 as cost_usd,
  null as duration_ms, 1 as ok, null as response_id
from notes
