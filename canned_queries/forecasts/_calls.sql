-- A decision is one call, retries included. Its api_costs row repeats it and is not counted.
select
  decision_id as call_id, decided_at as called_at, agent_id as session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, outcome in ('traded', 'held') as ok, null as response_id
from {{_decision_calls}};

-- Costs that belong to no call above. In a file that cannot give those, these are not offered alone.
select
  cost.id, {{instant(recorded_at)}}, agent_id, coalesce(provider_snapshot, models.provider),
  coalesce(openrouter_id_snapshot, models.openrouter_id, model_id),
  tokens_input, null, null, tokens_output, cost_usd, null, 1, null
from api_costs as cost
left join benchmark_config_models as slot on slot.id = benchmark_config_model_id
left join models on models.id = model_id
where (cost.decision_id in (select decision_id from {{_decision_calls}})) is not 1;
