-- In two parts of the same types, so that the dated flows are found through their index.
select
  called_at, flow_id, model, is_call, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, ok, flow_integrity
from flow_figures
where called_at is not '1970-01-01T00:00:00.000Z'
union all
select
  cast(null as text), flow_id, model, is_call, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, ok, flow_integrity
from flow_figures
where called_at = '1970-01-01T00:00:00.000Z'
