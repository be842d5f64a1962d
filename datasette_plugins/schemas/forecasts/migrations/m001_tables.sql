-- Forecaster Arena's tables. Columns are in different orders in different files: always name them.

-- Who competes: families, their releases, and the lineups that freeze one release of each.

create table if not exists methodology_versions (
  version text primary key,
  title text not null,
  description text not null,
  changes_summary text,
  effective_from_cohort integer,
  document_hash text,
  created_at text default current_timestamp
);

create table if not exists models (
  id text primary key,
  openrouter_id text not null unique,
  display_name text not null,
  provider text not null,
  color text,
  is_active integer default 1,
  added_at text default current_timestamp
);

create table if not exists model_families (
  id text primary key,
  slug text not null unique,
  legacy_model_id text unique,
  provider text not null,
  family_name text not null,
  public_display_name text not null,
  short_display_name text not null,
  color text,
  status text not null default 'active',
  sort_order integer not null default 0,
  created_at text default current_timestamp,
  retired_at text
);

create table if not exists model_releases (
  id text primary key,
  family_id text not null references model_families (id),
  release_name text not null,
  release_slug text not null,
  openrouter_id text not null,
  provider text not null,
  metadata_json text,
  release_status text not null default 'active',
  created_at text default current_timestamp,
  retired_at text,
  first_used_cohort_number integer,
  last_used_cohort_number integer,
  unique (family_id, release_slug)
);

create table if not exists benchmark_configs (
  id text primary key,
  version_name text not null unique,
  methodology_version text not null references methodology_versions (version),
  notes text,
  created_by text,
  is_default_for_future_cohorts integer not null default 0,
  created_at text default current_timestamp
);

create table if not exists benchmark_config_models (
  id text primary key,
  benchmark_config_id text not null references benchmark_configs (id),
  family_id text not null references model_families (id),
  release_id text not null references model_releases (id),
  slot_order integer not null,
  family_display_name_snapshot text not null,
  short_display_name_snapshot text not null,
  release_display_name_snapshot text not null,
  provider_snapshot text not null,
  color_snapshot text,
  openrouter_id_snapshot text not null,
  input_price_per_million_snapshot real not null,
  output_price_per_million_snapshot real not null,
  created_at text default current_timestamp,
  unique (benchmark_config_id, family_id)
);

create table if not exists model_lineup_reviews (
  id text primary key,
  status text not null check (status in ('open', 'no_changes', 'approved', 'dismissed', 'failed')),
  checked_at text not null default current_timestamp,
  reviewed_at text,
  target_config_id text references benchmark_configs (id),
  candidate_lineup_json text not null default '[]',
  catalog_summary_json text not null default '{}',
  error_message text,
  created_at text default current_timestamp
);

-- The weekly competitions.

create table if not exists cohorts (
  id text primary key,
  cohort_number integer not null unique,
  started_at text not null,
  status text not null default 'active',
  completed_at text,
  methodology_version text not null default 'v1' references methodology_versions (version),
  benchmark_config_id text not null references benchmark_configs (id),
  initial_balance real not null default 10000.00,
  is_archived integer not null default 0,
  archived_at text,
  archive_reason text,
  created_at text default current_timestamp
);

create table if not exists agents (
  id text primary key,
  cohort_id text not null references cohorts (id),
  model_id text not null references models (id),
  family_id text not null references model_families (id),
  release_id text not null references model_releases (id),
  benchmark_config_model_id text not null references benchmark_config_models (id),
  cash_balance real not null default 10000.00,
  total_invested real not null default 0.00,
  status text not null default 'active',
  created_at text default current_timestamp,
  unique (cohort_id, benchmark_config_model_id)
);

-- What is traded.

create table if not exists markets (
  id text primary key,
  polymarket_id text not null unique,
  slug text,
  event_slug text,
  question text not null,
  description text,
  category text,
  market_type text not null default 'binary',
  outcomes text,
  close_date text not null,
  status text not null default 'active',
  current_price real,
  current_prices text,
  clob_token_ids text,
  volume real,
  liquidity real,
  resolution_outcome text,
  resolved_at text,
  first_seen_at text default current_timestamp,
  last_updated_at text default current_timestamp
);

create table if not exists market_price_snapshots (
  id text primary key,
  market_id text not null references markets (id),
  snapshot_timestamp text not null,
  source text not null,
  accepted_price real,
  accepted_prices text,
  gamma_price real,
  gamma_prices text,
  clob_token_ids text,
  validation_status text not null,
  anomaly_reason text,
  created_at text default current_timestamp,
  unique (market_id, snapshot_timestamp)
);

-- The books.

create table if not exists decisions (
  id text primary key,
  agent_id text not null references agents (id),
  cohort_id text not null references cohorts (id),
  family_id text references model_families (id),
  release_id text references model_releases (id),
  benchmark_config_model_id text references benchmark_config_models (id),
  decision_week integer not null,
  decision_timestamp text not null,
  prompt_system text not null,
  prompt_user text not null,
  raw_response text,
  parsed_response text,
  retry_count integer default 0,
  action text not null,
  reasoning text,
  tokens_input integer,
  tokens_output integer,
  api_cost_usd real,
  response_time_ms integer,
  error_message text,
  created_at text default current_timestamp
);

create table if not exists positions (
  id text primary key,
  agent_id text not null references agents (id),
  market_id text not null references markets (id),
  side text not null,
  shares real not null,
  avg_entry_price real not null,
  total_cost real not null,
  current_value real,
  unrealized_pnl real,
  status text not null default 'open',
  opened_at text default current_timestamp,
  closed_at text
);

create table if not exists trades (
  id text primary key,
  agent_id text not null references agents (id),
  market_id text not null references markets (id),
  position_id text references positions (id),
  decision_id text references decisions (id),
  family_id text references model_families (id),
  release_id text references model_releases (id),
  benchmark_config_model_id text references benchmark_config_models (id),
  trade_type text not null,
  side text not null,
  shares real not null,
  price real not null,
  total_amount real not null,
  implied_confidence real,
  cost_basis real,
  realized_pnl real,
  executed_at text default current_timestamp
);

create table if not exists brier_scores (
  id text primary key,
  agent_id text not null references agents (id),
  trade_id text not null references trades (id),
  market_id text not null references markets (id),
  family_id text references model_families (id),
  release_id text references model_releases (id),
  benchmark_config_model_id text references benchmark_config_models (id),
  forecast_probability real not null,
  actual_outcome real not null,
  brier_score real not null,
  calculated_at text default current_timestamp
);

create table if not exists portfolio_snapshots (
  id text primary key,
  agent_id text not null references agents (id),
  snapshot_timestamp text not null,
  cash_balance real not null,
  positions_value real not null,
  total_value real not null,
  total_pnl real not null,
  total_pnl_percent real not null,
  brier_score real,
  num_resolved_bets integer default 0,
  created_at text default current_timestamp,
  unique (agent_id, snapshot_timestamp)
);

create table if not exists api_costs (
  id text primary key,
  model_id text not null references models (id),
  agent_id text references agents (id),
  family_id text references model_families (id),
  release_id text references model_releases (id),
  benchmark_config_model_id text references benchmark_config_models (id),
  decision_id text references decisions (id),
  tokens_input integer,
  tokens_output integer,
  cost_usd real,
  recorded_at text default current_timestamp
);

-- Housekeeping.

create table if not exists system_logs (
  id text primary key,
  event_type text not null,
  event_data text,
  severity text default 'info',
  created_at text default current_timestamp
);

create table if not exists performance_chart_cache (
  cache_key text primary key,
  cohort_id text references cohorts (id),
  range_key text not null,
  payload_json text not null,
  generated_at text default current_timestamp
);

create table if not exists schema_migrations (
  id text primary key,
  description text not null,
  applied_at text default current_timestamp
);
