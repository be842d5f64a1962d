select
  call.*, call.session_id as root_session_id, agent, project_dir,
  1 as calls, null as cache_savings_usd, 1 as unpriced_calls, 1 as incomplete_calls,
  0 as failed_calls, null as unlogged_tokens, null as unlogged_cost_usd
from {{_calls}} as call
left join {{_sessions}} as session using (session_id)
