-- Not an upsert: an adopted file may lack the unique key.
delete from api_costs where decision_id = :decision_id;

insert into api_costs (
  id, model_id, agent_id, family_id, release_id, benchmark_config_model_id, decision_id,
  tokens_input, tokens_output, cost_usd, recorded_at
)
select
  decision.id, agent.model_id, agent.id, decision.family_id, decision.release_id,
  decision.benchmark_config_model_id, decision.id, tokens_input, tokens_output, api_cost_usd, :now
from decisions as decision join agents as agent on agent.id = decision.agent_id
where decision.id = :decision_id;
