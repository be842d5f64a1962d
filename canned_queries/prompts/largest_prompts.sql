-- title: Largest prompts
-- description: The calls with most input, cached or not, and its estimated sections.
-- defaults: {limit: 50}

select
  request_id, called_at, session_id, model, prompt_tokens, cache_read_tokens,
  system_tokens, tool_tokens, history_tokens, new_tokens, cost_usd
from {{_prompted}}
where prompt_tokens is not null and {{in_period(called_at)}}
  and {{call_in_filters()}}
order by prompt_tokens desc, request_id
limit :limit
