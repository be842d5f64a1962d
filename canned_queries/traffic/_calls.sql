-- In two parts of the same types, so that the dated calls are read in the order of their index.
select
  flow_id as call_id, called_at, task_id as session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id, flow_integrity is not 'complete' as is_incomplete
from flow_figures
where is_call and called_at is not '1970-01-01T00:00:00.000Z'
union all
select
  flow_id, cast(null as text), task_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok, response_id, flow_integrity is not 'complete'
from flow_figures
where is_call and called_at = '1970-01-01T00:00:00.000Z'
