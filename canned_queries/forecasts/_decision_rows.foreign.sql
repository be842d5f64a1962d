-- A file whose decisions have no lineage of their own.
select decisions.*, agents.release_id as played_release_id,
  agents.benchmark_config_model_id as slot_id, agents.family_id as agent_family_id,
  null as cache_write_tokens, null as cache_read_tokens, null as prompt_name
from decisions left join agents on agents.id = agent_id
