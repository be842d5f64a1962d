select
  called_at, session_id, root_session_id, agent, project_dir, person, provider, model, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd, cache_savings_usd,
  unpriced_calls, incomplete_calls, unlogged_tokens, unlogged_cost_usd, failed_calls
from usage_rollup
