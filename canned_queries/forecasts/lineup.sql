-- title: Next lineup
-- description: >-
--   The active families, each with the release and prices that the next cohort gets. A family whose
--   release is retired sits it out.

select
  family.id as family_id, family.slug as family_slug, family.legacy_model_id,
  family.public_display_name as display_name, family.short_display_name,
  family.provider, family.color,
  slot.release_id, slot.release_display_name_snapshot as release_name,
  slot.openrouter_id_snapshot as openrouter_id,
  slot.input_price_per_million_snapshot as input_price_per_million,
  slot.output_price_per_million_snapshot as output_price_per_million,
  (select release_status from model_releases where id = slot.release_id) as release_status
from model_families as family
left join benchmark_config_models as slot on slot.family_id = family.id
  and slot.benchmark_config_id = (select id from {{_default_config}})
where family.status = 'active' and :family_id in ('', family.id, family.slug)
order by family.sort_order, family.id
