select
  sum(input_tokens) as input_tokens, sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens, sum(output_tokens) as output_tokens,
  sum(cost) as cost,
  (select min(created_timestamp) from usage_ledger where session_id = :session_id) as ledger_start
from usage_ledger
where session_id = :session_id and cost_source = 'carried_forward'
