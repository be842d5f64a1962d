-- Lineage says which family, release and lineup slot a row belongs to.

create view if not exists agent_benchmark_identity_v as
select
  agent.id as agent_id,
  agent.cohort_id,
  agent.model_id as legacy_model_id,
  agent.family_id,
  family.slug as family_slug,
  slot.family_display_name_snapshot as family_display_name,
  slot.short_display_name_snapshot as short_display_name,
  agent.release_id,
  rel.release_slug,
  slot.release_display_name_snapshot as release_display_name,
  slot.provider_snapshot as provider,
  slot.color_snapshot as color,
  slot.openrouter_id_snapshot as openrouter_id,
  slot.input_price_per_million_snapshot as input_price_per_million,
  slot.output_price_per_million_snapshot as output_price_per_million,
  slot.id as benchmark_config_model_id
from agents as agent
left join model_families as family on family.id = agent.family_id
left join model_releases as rel on rel.id = agent.release_id
left join benchmark_config_models as slot on slot.id = agent.benchmark_config_model_id;

-- A decision's own lineage comes first: its agent may since have moved to another release.
create view if not exists decision_benchmark_identity_v as
select
  decision.id as decision_id,
  coalesce(decision.family_id, agent.family_id) as family_id,
  coalesce(family.slug, agent.family_slug) as family_slug,
  coalesce(family.legacy_model_id, agent.legacy_model_id) as legacy_model_id,
  coalesce(family.public_display_name, agent.family_display_name) as family_display_name,
  coalesce(family.short_display_name, agent.short_display_name) as short_display_name,
  coalesce(decision.release_id, agent.release_id) as release_id,
  coalesce(rel.release_slug, agent.release_slug) as release_slug,
  coalesce(rel.release_name, agent.release_display_name) as release_display_name,
  coalesce(rel.provider, agent.provider) as provider,
  coalesce(family.color, agent.color) as color,
  coalesce(rel.openrouter_id, agent.openrouter_id) as openrouter_id,
  coalesce(slot.input_price_per_million_snapshot, agent.input_price_per_million)
    as input_price_per_million,
  coalesce(slot.output_price_per_million_snapshot, agent.output_price_per_million)
    as output_price_per_million,
  coalesce(decision.benchmark_config_model_id, agent.benchmark_config_model_id)
    as benchmark_config_model_id
from decisions as decision
join agent_benchmark_identity_v as agent on agent.agent_id = decision.agent_id
left join model_families as family on family.id = decision.family_id
left join model_releases as rel on rel.id = decision.release_id
left join benchmark_config_models as slot on slot.id = decision.benchmark_config_model_id;

-- Lineage is present and consistent. In an adopted file the columns may lack `not null`.

create trigger if not exists cohorts_require_benchmark_config_insert
before insert on cohorts
when new.benchmark_config_id is null
begin select raise(abort, 'a cohort needs a benchmark config'); end;

create trigger if not exists cohorts_require_benchmark_config_update
before update of benchmark_config_id on cohorts
when new.benchmark_config_id is null
begin select raise(abort, 'a cohort needs a benchmark config'); end;

create trigger if not exists agents_require_frozen_lineage_insert
before insert on agents
when new.family_id is null or new.release_id is null or new.benchmark_config_model_id is null
begin select raise(abort, 'an agent needs a family, a release and a config slot'); end;

create trigger if not exists agents_require_frozen_lineage_update
before update of family_id, release_id, benchmark_config_model_id on agents
when new.family_id is null or new.release_id is null or new.benchmark_config_model_id is null
begin select raise(abort, 'an agent needs a family, a release and a config slot'); end;

create trigger if not exists benchmark_config_models_release_family_guard_insert
before insert on benchmark_config_models
when new.family_id is not (select family_id from model_releases where id = new.release_id)
begin select raise(abort, 'the release in a config slot must be of its family'); end;

create trigger if not exists benchmark_config_models_release_family_guard_update
before update of family_id, release_id on benchmark_config_models
when new.family_id is not (select family_id from model_releases where id = new.release_id)
begin select raise(abort, 'the release in a config slot must be of its family'); end;

create trigger if not exists decisions_agent_cohort_guard_insert
before insert on decisions
when new.cohort_id is not (select cohort_id from agents where id = new.agent_id)
begin select raise(abort, 'a decision must be in the cohort of its agent'); end;

create trigger if not exists decisions_agent_cohort_guard_update
before update of agent_id, cohort_id on decisions
when new.cohort_id is not (select cohort_id from agents where id = new.agent_id)
begin select raise(abort, 'a decision must be in the cohort of its agent'); end;

create trigger if not exists trades_relationship_guard_insert
before insert on trades
when new.position_id is not null and (new.agent_id, new.market_id, new.side)
    is not (select agent_id, market_id, side from positions where id = new.position_id)
  or new.decision_id is not null
    and new.agent_id is not (select agent_id from decisions where id = new.decision_id)
  or new.release_id is not null and new.family_id is not null
    and new.family_id is not (select family_id from model_releases where id = new.release_id)
begin select raise(abort, 'a trade must agree with its position, decision and release'); end;

create trigger if not exists trades_relationship_guard_update
before update of agent_id, market_id, side, position_id, decision_id, family_id, release_id on trades
when new.position_id is not null and (new.agent_id, new.market_id, new.side)
    is not (select agent_id, market_id, side from positions where id = new.position_id)
  or new.decision_id is not null
    and new.agent_id is not (select agent_id from decisions where id = new.decision_id)
  or new.release_id is not null and new.family_id is not null
    and new.family_id is not (select family_id from model_releases where id = new.release_id)
begin select raise(abort, 'a trade must agree with its position, decision and release'); end;

-- History keeps its lineage. A blank may still be filled in.

create trigger if not exists decisions_keep_lineage
before update of family_id, release_id, benchmark_config_model_id on decisions
when (new.family_id is not coalesce(old.family_id, new.family_id)
  or new.release_id is not coalesce(old.release_id, new.release_id)
  or new.benchmark_config_model_id is not coalesce(old.benchmark_config_model_id, new.benchmark_config_model_id))
  and (old.action = 'HOLD' or exists (select 1 from trades where decision_id = old.id))
begin select raise(abort, 'the lineage of a finished decision is frozen'); end;

create trigger if not exists trades_keep_lineage
before update of family_id, release_id, benchmark_config_model_id on trades
when new.family_id is not coalesce(old.family_id, new.family_id)
  or new.release_id is not coalesce(old.release_id, new.release_id)
  or new.benchmark_config_model_id is not coalesce(old.benchmark_config_model_id, new.benchmark_config_model_id)
begin select raise(abort, 'the lineage of a trade is frozen'); end;

create trigger if not exists brier_scores_keep_lineage
before update of family_id, release_id, benchmark_config_model_id on brier_scores
when new.family_id is not coalesce(old.family_id, new.family_id)
  or new.release_id is not coalesce(old.release_id, new.release_id)
  or new.benchmark_config_model_id is not coalesce(old.benchmark_config_model_id, new.benchmark_config_model_id)
begin select raise(abort, 'the lineage of a Brier score is frozen'); end;

create trigger if not exists benchmark_config_models_keep_lineage
before update on benchmark_config_models
when (
    new.family_id, new.release_id, new.openrouter_id_snapshot,
    new.input_price_per_million_snapshot, new.output_price_per_million_snapshot
  ) is not (
    old.family_id, old.release_id, old.openrouter_id_snapshot,
    old.input_price_per_million_snapshot, old.output_price_per_million_snapshot
  )
  and exists (select 1 from agents where benchmark_config_model_id = old.id)
begin select raise(abort, 'the release and prices of a config slot in use are frozen'); end;
