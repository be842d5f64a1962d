select
  called_at, agent, null as project_dir, null as person, model, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  unpriced_calls, incomplete_calls, unlogged_tokens, unlogged_cost_usd, failed_calls, cache_savings_usd
from {{_usage}}
