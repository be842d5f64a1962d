-- `_requests`, with the size of the whole prompt as the provider counted it and as we estimate it.
select *,
  input_tokens + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0) as prompt_tokens,
  system_tokens + tool_tokens + history_tokens + new_tokens as estimated_tokens
from {{_requests}}
