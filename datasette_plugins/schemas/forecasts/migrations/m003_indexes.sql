-- These have the names that Forecaster Arena gives them, so that it does not build them again.

create index if not exists idx_model_families_status_order on model_families (status, sort_order);

create index if not exists idx_model_releases_family_status
  on model_releases (family_id, release_status, created_at desc);
create index if not exists idx_model_releases_openrouter on model_releases (openrouter_id);

create index if not exists idx_benchmark_configs_default
  on benchmark_configs (is_default_for_future_cohorts, created_at desc);

create index if not exists idx_benchmark_config_models_config_slot
  on benchmark_config_models (benchmark_config_id, slot_order);
create index if not exists idx_benchmark_config_models_release
  on benchmark_config_models (release_id);

create index if not exists idx_model_lineup_reviews_checked_at
  on model_lineup_reviews (checked_at desc);
create index if not exists idx_model_lineup_reviews_status
  on model_lineup_reviews (status, checked_at desc);

create index if not exists idx_cohorts_status on cohorts (status);
create index if not exists idx_cohorts_started on cohorts (started_at desc);
create index if not exists idx_cohorts_archived_status on cohorts (is_archived, status);

create index if not exists idx_agents_cohort on agents (cohort_id);
create index if not exists idx_agents_cohort_family on agents (cohort_id, family_id);
create index if not exists idx_agents_model on agents (model_id);
create index if not exists idx_agents_family on agents (family_id);
create index if not exists idx_agents_release on agents (release_id);
create index if not exists idx_agents_config_model on agents (benchmark_config_model_id);
create index if not exists idx_agents_status on agents (status);
create index if not exists idx_agents_status_balance on agents (status, cash_balance desc);

create index if not exists idx_markets_polymarket on markets (polymarket_id);
create index if not exists idx_markets_status on markets (status);
create index if not exists idx_markets_status_resolved on markets (status, resolved_at desc);
create index if not exists idx_markets_category on markets (category);
create index if not exists idx_markets_volume on markets (volume desc);
create index if not exists idx_markets_close_date on markets (close_date);

create index if not exists idx_market_price_snapshots_market_time
  on market_price_snapshots (market_id, snapshot_timestamp desc);
create index if not exists idx_market_price_snapshots_status_time
  on market_price_snapshots (validation_status, snapshot_timestamp desc);

create index if not exists idx_decisions_agent on decisions (agent_id);
create index if not exists idx_decisions_agent_week on decisions (agent_id, decision_week);
create index if not exists idx_decisions_cohort on decisions (cohort_id);
create index if not exists idx_decisions_timestamp on decisions (decision_timestamp desc);
create index if not exists idx_decisions_family on decisions (family_id);
create index if not exists idx_decisions_release on decisions (release_id);
create index if not exists idx_decisions_config_model on decisions (benchmark_config_model_id);

create index if not exists idx_positions_agent on positions (agent_id);
create index if not exists idx_positions_agent_status on positions (agent_id, status);
create index if not exists idx_positions_agent_market on positions (agent_id, market_id);
create index if not exists idx_positions_agent_market_status
  on positions (agent_id, market_id, status);
create index if not exists idx_positions_market on positions (market_id);
create index if not exists idx_positions_status on positions (status);

create index if not exists idx_trades_agent on trades (agent_id);
create index if not exists idx_trades_market on trades (market_id);
create index if not exists idx_trades_market_executed on trades (market_id, executed_at desc);
create index if not exists idx_trades_position on trades (position_id);
create index if not exists idx_trades_decision on trades (decision_id);
create index if not exists idx_trades_executed on trades (executed_at desc);
create index if not exists idx_trades_family on trades (family_id);
create index if not exists idx_trades_release on trades (release_id);
create index if not exists idx_trades_config_model on trades (benchmark_config_model_id);

create index if not exists idx_brier_agent on brier_scores (agent_id);
create index if not exists idx_brier_market on brier_scores (market_id);
create index if not exists idx_brier_family on brier_scores (family_id);
create index if not exists idx_brier_release on brier_scores (release_id);
create index if not exists idx_brier_config_model on brier_scores (benchmark_config_model_id);

create index if not exists idx_snapshots_agent on portfolio_snapshots (agent_id);
create index if not exists idx_snapshots_agent_timestamp
  on portfolio_snapshots (agent_id, snapshot_timestamp desc);
create index if not exists idx_snapshots_timestamp on portfolio_snapshots (snapshot_timestamp desc);
create index if not exists idx_snapshots_timestamp_agent_value
  on portfolio_snapshots (snapshot_timestamp desc, agent_id, total_value);

create index if not exists idx_api_costs_recorded on api_costs (recorded_at desc);
create index if not exists idx_api_costs_model on api_costs (model_id);
create index if not exists idx_api_costs_agent on api_costs (agent_id);
create index if not exists idx_api_costs_family on api_costs (family_id);
create index if not exists idx_api_costs_release on api_costs (release_id);
create index if not exists idx_api_costs_config_model on api_costs (benchmark_config_model_id);

create index if not exists idx_logs_type on system_logs (event_type);
create index if not exists idx_logs_severity on system_logs (severity);
create index if not exists idx_logs_created on system_logs (created_at desc);

create index if not exists idx_performance_chart_cache_range on performance_chart_cache (range_key);
create index if not exists idx_performance_chart_cache_cohort
  on performance_chart_cache (cohort_id);
