select
  called_at, null as model, calls, input_tokens, cache_write_tokens, cache_read_tokens,
  output_tokens, cost_usd, unpriced_calls, incomplete_calls, unlogged_tokens, unlogged_cost_usd,
  failed_calls, timed_calls, duration_ms, prompt_tokens, system_tokens, tool_tokens, history_tokens,
  new_tokens, counted_system, counted_tools, counted_history, counted_new
from {{_usage_sums_rows}}
