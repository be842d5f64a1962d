select *, 0 as is_incomplete, null as person, null as project_dir, null as agent,
  null as match_key, null as unlogged_tokens, null as unlogged_cost_usd
from {{_calls}}
