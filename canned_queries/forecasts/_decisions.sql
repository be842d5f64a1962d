-- The action alone does not say how a decision went: a claim is an ERROR, a second refused
-- reply a HOLD, and a bet that was refused still a BET.
select
  decision.id as decision_id, agent_id, cohort_id, cohort.cohort_number, decision_week,
  decision_timestamp, {{instant(decision_timestamp)}} as decided_at,
  agent_family_id as family_id, played_release_id as release_id,
  slot.family_display_name_snapshot as display_name,
  slot.release_display_name_snapshot as release_name,
  slot.provider_snapshot as provider, slot.openrouter_id_snapshot as model,
  action,
  case
    when action = 'ERROR' then iif(error_message = '__IN_PROGRESS__', 'in_progress', 'error')
    when action = 'HOLD' then iif(reasoning glob '[[]SYSTEM DEFAULT]*', 'defaulted', 'held')
    when exists (select 1 from trades where trades.decision_id = decision.id) then 'traded'
    else 'rejected'
  end as outcome,
  reasoning, error_message, retry_count,
  tokens_input as input_tokens, cache_write_tokens, cache_read_tokens,
  tokens_output as output_tokens,
  coalesce(
    api_cost_usd,
    (
      tokens_input * slot.input_price_per_million_snapshot
      + tokens_output * slot.output_price_per_million_snapshot
    ) / 1e6
  ) as cost_usd,
  response_time_ms as duration_ms,
  prompt_name as prompt_version, prompt_system, prompt_user, raw_response, parsed_response
from {{_decision_rows}} as decision
left join cohorts as cohort on cohort.id = cohort_id
left join benchmark_config_models as slot on slot.id = slot_id
