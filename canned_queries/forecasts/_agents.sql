-- Each agent with its cohort, and the names that were frozen in its lineup slot.
select
  agent.id as agent_id, agent.cohort_id, cohort.cohort_number, cohort.is_archived,
  agent.family_id, family.slug as family_slug, agent.model_id as legacy_model_id,
  slot.family_display_name_snapshot as display_name,
  slot.provider_snapshot as provider, slot.color_snapshot as color,
  agent.release_id, slot.release_display_name_snapshot as release_name,
  slot.openrouter_id_snapshot as openrouter_id, agent.benchmark_config_model_id, slot.slot_order,
  cohort.initial_balance, agent.cash_balance, agent.total_invested, agent.status
from agents as agent
join {{_cohorts}} as cohort on cohort.id = agent.cohort_id
left join model_families as family on family.id = agent.family_id
left join benchmark_config_models as slot on slot.id = agent.benchmark_config_model_id
