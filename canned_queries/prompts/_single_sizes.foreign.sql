-- Materialized, so that each size is worked out once and not at each use.
with calls as materialized (
  select
    called_at, session_id, model, response_id, ok, error_type, duration_ms, cost_usd,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
    system_tokens, tool_tokens, history_tokens, new_tokens
  from {{_requests}}
  where {{in_period(called_at)}} and {{call_in_filters()}}
)
select {{summed_columns()}},
  {{summed_sizes()}}, session_id
from (
  select *,
    input_tokens + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0) as prompt_tokens,
    system_tokens + tool_tokens + history_tokens + new_tokens as estimated_tokens
  from calls
) as call
