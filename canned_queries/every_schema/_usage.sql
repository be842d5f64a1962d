-- Rows that add up to `_calls`. A schema with a rollup supplies its own, a row for each model and
-- quarter of an hour: no time zone has a finer offset.
select
  called_at, provider, model, 1 as calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  cost_usd is null as unpriced_calls,
  ok is 0 as failed_calls
from {{_calls}}
