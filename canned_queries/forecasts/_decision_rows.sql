-- Decisions, each with the lineup slot that it was made under.
select decisions.*, coalesce(decisions.release_id, agents.release_id) as played_release_id,
  coalesce(decisions.benchmark_config_model_id, agents.benchmark_config_model_id) as slot_id,
  agents.family_id as agent_family_id
from decisions left join agents on agents.id = agent_id
