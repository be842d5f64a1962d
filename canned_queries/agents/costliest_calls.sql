-- title: Costliest calls
-- description: The single responses that cost most; often a long prompt that missed the cache.
-- defaults: {limit: 50}

select
  response_id, called_at, session_id, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd
from responses
where cost_usd is not null and {{in_period(called_at)}}
order by cost_usd desc, response_id
limit :limit
