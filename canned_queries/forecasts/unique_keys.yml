# The keys that `uniqueness_checks` looks at.
separator: " / "
keys:
  - cohorts(cohort_number)
  - cohorts(started_at) as coalesce({{instant(started_at)}}, started_at)
  - models(openrouter_id)
  - model_families(slug)
  - model_families(legacy_model_id) where legacy_model_id is not null
  - model_releases(family_id, release_slug)
  - benchmark_configs(version_name)
  - benchmark_config_models(benchmark_config_id, family_id)
  - agents(cohort_id, benchmark_config_model_id) where benchmark_config_model_id is not null
  - markets(polymarket_id)
  - decisions(agent_id, cohort_id, decision_week)
  # A position may be sold out and opened again.
  - positions(agent_id, market_id, side) where status = 'open'
  - brier_scores(trade_id)
  - forecasts(decision_id, market_id, side)
  - api_costs(decision_id) where decision_id is not null
