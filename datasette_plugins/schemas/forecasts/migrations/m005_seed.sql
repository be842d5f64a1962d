-- The rows of a new Forecaster Arena. An adopted file keeps the lineups that it has.

insert or ignore into methodology_versions (version, title, description, effective_from_cohort)
values
  ('v1', 'Methodology v1', 'Weekly cohorts, scored by profit and by Brier score.', 1),
  ('v2', 'Methodology v2', 'Weekly cohorts, ranked by portfolio value alone.', null);

create temp table seed as
with lineup (
  place, family_id, family_name, display_name, provider, color,
  legacy_model_id, release_name, openrouter_id, input_price, output_price
) as (values
  (1, 'openai-gpt', 'OpenAI GPT', 'GPT', 'OpenAI', '#10B981',
    'gpt-5.1', 'GPT-5.5', 'openai/gpt-5.5', 5, 30),
  (2, 'google-gemini', 'Google Gemini', 'Gemini', 'Google', '#3B82F6',
    'gemini-2.5-flash', 'Gemini 3.1 Pro Preview', 'google/gemini-3.1-pro-preview', 2, 12),
  (3, 'xai-grok', 'xAI Grok', 'Grok', 'xAI', '#8B5CF6',
    'grok-4', 'Grok 4.3', 'x-ai/grok-4.3', 1.25, 2.5),
  (4, 'anthropic-claude-opus', 'Anthropic Claude Opus', 'Claude', 'Anthropic', '#F59E0B',
    'claude-opus-4.5', 'Claude Opus 4.7', 'anthropic/claude-opus-4.7', 5, 25),
  (5, 'deepseek-v3', 'DeepSeek V3', 'DeepSeek', 'DeepSeek', '#EF4444',
    'deepseek-v3.1', 'DeepSeek V4 Pro', 'deepseek/deepseek-v4-pro', 0.435, 0.87),
  (6, 'moonshot-kimi', 'Moonshot Kimi', 'Kimi', 'Moonshot AI', '#EC4899',
    'kimi-k2', 'Kimi K2.6', 'moonshotai/kimi-k2.6', 0.74, 3.49),
  (7, 'alibaba-qwen', 'Alibaba Qwen', 'Qwen', 'Alibaba', '#06B6D4',
    'qwen-3-next', 'Qwen 3.6 Max Preview', 'qwen/qwen3.6-max-preview', 1.04, 6.24)
)
select *, substr(openrouter_id, instr(openrouter_id, '/') + 1) as release_slug
from lineup
where not exists (select 1 from model_families) and not exists (select 1 from benchmark_configs);

insert or ignore into models (id, openrouter_id, display_name, provider, color)
select legacy_model_id, openrouter_id, release_name, provider, color from seed;

insert into model_families (
  id, slug, legacy_model_id, provider, family_name, public_display_name, short_display_name,
  color, sort_order
)
select
  family_id, family_id, legacy_model_id, provider, family_name, display_name, display_name,
  color, place
from seed;

insert into model_releases (
  id, family_id, release_name, release_slug, openrouter_id, provider, metadata_json
)
select
  family_id || '--' || release_slug, family_id, release_name, release_slug, openrouter_id, provider,
  json_object(
    'default_input_price_per_million', input_price,
    'default_output_price_per_million', output_price
  )
from seed;

insert into benchmark_configs (
  id, version_name, methodology_version, created_by, is_default_for_future_cohorts
)
select column1, column2, 'v2', 'system:migration', column3
from (values
  ('benchmark-config-bootstrap-default', 'bootstrap-default-lineup', 0),
  ('lineup-2026-05-latest-exact', 'lineup-2026-05-latest-exact', 1)
)
where exists (select 1 from seed);

insert into benchmark_config_models (
  id, benchmark_config_id, family_id, release_id, slot_order,
  family_display_name_snapshot, short_display_name_snapshot, release_display_name_snapshot,
  provider_snapshot, color_snapshot, openrouter_id_snapshot,
  input_price_per_million_snapshot, output_price_per_million_snapshot
)
select
  config.id || '--' || family_id, config.id, family_id, family_id || '--' || release_slug, place,
  display_name, display_name, release_name, provider, color, openrouter_id,
  input_price, output_price
from benchmark_configs as config, seed;

-- Forecaster Arena runs whichever of its migrations are not listed. Those that only reshape tables
-- are done; those that also rewrite rows (column3) are left to it, unless there are no rows.
insert or ignore into schema_migrations (id, description)
select column1, column2
from (values
  ('002_model_identity_foundation', 'Families, releases and configs', 1),
  ('003_api_cost_lineage', 'Lineage on API costs', 1),
  ('004_lineage_write_guards', 'Triggers that require lineage', 0),
  ('005_agents_benchmark_slot_identity', 'One agent for each config slot', 1),
  ('006_decision_lineage', 'Lineage on decisions', 1),
  ('007_trade_brier_lineage', 'Lineage on trades and Brier scores', 1),
  ('008_performance_chart_cache', 'The chart cache', 0),
  ('009_brier_trade_uniqueness', 'One Brier score for each trade', 1),
  ('010_snapshot_chart_indexes', 'Indexes for charts', 0),
  ('011_archive_v1_cohorts', 'Archived cohorts', 1),
  ('012_latest_model_lineup', 'The lineup of May 2026', 1),
  ('013_model_lineup_reviews', 'Lineup reviews', 0),
  ('014_integrity_and_position_reopen_guards', 'Positions that reopen; more triggers', 0),
  ('015_clob_price_provenance', 'Order-book prices', 0)
)
where not column3 or exists (select 1 from seed);

drop table seed;
