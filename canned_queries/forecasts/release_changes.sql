-- title: Release changes
-- description: >-
--   When a family first played a new release, and changes that are promoted but not yet played.

with first_uses as (
  select decision.family_id, decision.release_id, decision.decision_timestamp as date,
    min(decision.decided_at) as changed_at
  from {{_decisions}} as decision
  join {{_scope}} using (agent_id)
  group by decision.family_id, decision.release_id
),
played as materialized (
  select *, lag(release_id) over in_turn as previous_id, lead(release_id) over in_turn as next_id
  from first_uses
  window in_turn as (partition by family_id order by changed_at)
),
changes as (
  select family_id, previous_id, release_id, date, changed_at from played
  union all
  select family_id, played.release_id, slot.release_id,
    config.created_at, {{instant(config.created_at)}}
  from played
  join benchmark_config_models as slot using (family_id)
  join {{_default_config}} as config on config.id = slot.benchmark_config_id
  where :cohort_id = '' and next_id is null
)
select
  changed_at, family.public_display_name as model_name,
  previous.release_name as previous_release_name, later.release_name,
  family.slug as model_id, family.color, date
from changes
join model_families as family on family.id = changes.family_id
join model_releases as previous on previous.id = previous_id
join model_releases as later on later.id = release_id
where previous_id != release_id
order by changed_at, family.sort_order
