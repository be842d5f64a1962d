-- A trace's user is the application's, and no member of the team.
select *, null as person, null as project_dir, nullif(agent_name, '(unattributed)') as agent,
  0 as is_incomplete, null as match_key, null as unlogged_tokens, null as unlogged_cost_usd
from {{_model_calls}}
