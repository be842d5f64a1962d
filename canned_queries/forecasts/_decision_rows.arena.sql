-- Forecaster Arena's own file, which counts no cached tokens.
select decisions.*, coalesce(decisions.release_id, agents.release_id) as played_release_id,
  coalesce(decisions.benchmark_config_model_id, agents.benchmark_config_model_id) as slot_id,
  agents.family_id as agent_family_id,
  null as cache_write_tokens, null as cache_read_tokens, null as prompt_name
from decisions left join agents on agents.id = agent_id
