-- Decisions, each with the lineup slot that it was made under.
select decisions.*, coalesce(decisions.release_id, agents.release_id) as played_release_id,
  coalesce(decisions.benchmark_config_model_id, agents.benchmark_config_model_id) as slot_id,
  agents.family_id as agent_family_id,
  tokens_cache_write as cache_write_tokens, tokens_cache_read as cache_read_tokens,
  prompt_version as prompt_name
from decisions left join agents on agents.id = agent_id
