select call.*, project_dir, agent, response_id is null as is_incomplete, null as match_key,
  null as unlogged_tokens, null as unlogged_cost_usd
from {{_calls}} as call
left join {{_sessions}} as session using (session_id)
