-- title: Costliest calls
-- description: The single calls that cost most.
-- defaults: {limit: 50}

select
  flow_id, known_at as called_at, task_id, model, cost_usd,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens
from {{_flows}}
where cost_usd is not null and is_call and {{in_period(called_at)}}
order by cost_usd desc
limit :limit
