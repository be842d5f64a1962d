# How rows are merged, chosen for an export and published. docs/export.md explains the keys.

ledger: true

trees:
  cohort: [cohorts.id, cohorts.cohort_number]

leaderboards: [leaderboard, cohort_leaderboard]

tables:
  methodology_versions:
    key: [version]
    times: [created_at]
    publish: [version, title]
  models:
    key: [id]
    times: [added_at]
    publish: [id, openrouter_id, display_name, provider, color]
  model_families:
    key: [id]
    times: [created_at, retired_at]
    publish: [id, slug, legacy_model_id, provider, family_name, public_display_name,
              short_display_name, color, status]
  model_releases:
    key: [id]
    prefer: [copy.last_used_cohort_number]
    times: [created_at, retired_at]
    publish: [id, family_id, release_name, release_slug, openrouter_id, provider, release_status]
  benchmark_configs:
    key: [id]
    # A default is replaced by a later one, never the other way round.
    prefer:
      - (select count(*) from {cohorts} where benchmark_config_id = copy.id)
      - not copy.is_default_for_future_cohorts
    times: [created_at]
    publish: [id, version_name, methodology_version]
  benchmark_config_models:
    key: [id]
    prefer: ["(select count(*) from {agents} where benchmark_config_model_id = copy.id)"]
    part_of: benchmark_config_id
    times: [created_at]
    publish: [id, benchmark_config_id, family_id, release_id, family_display_name_snapshot,
              short_display_name_snapshot, release_display_name_snapshot, provider_snapshot,
              color_snapshot, openrouter_id_snapshot]
  model_lineup_reviews:
    key: [id]
    prefer: [copy.reviewed_at]
    dated_by: checked_at
    times: [reviewed_at, created_at]
    publish: [id, status, target_config_id]

  markets:
    key: [polymarket_id]
    prefer: [julianday(copy.last_updated_at), copy.resolved_at]
    dated_by: first_seen_at
    times: [close_date, resolved_at, last_updated_at]
    # A market's question is public already.
    publish: [id, polymarket_id, slug, event_slug, question, category, market_type, outcomes,
              status, current_prices, resolution_outcome, tags, closed_reason]
  market_price_snapshots:
    key: [market_id, snapshot_timestamp]
    dated_by: snapshot_timestamp
    times: [created_at]
    publish: [id, market_id, source, accepted_prices, gamma_prices, validation_status]

  cohorts:
    key: [id]
    prefer: [copy.is_archived, copy.completed_at]
    dated_by: started_at
    times: [completed_at, archived_at, created_at]
    publish: [id, status, methodology_version, benchmark_config_id]
  agents:
    key: [id]
    # A balance has no time of its own: the later one is that with more trades and settlements.
    prefer:
      - (select count(*) from {trades} where agent_id = copy.id)
      - (select count(*) from {positions} where agent_id = copy.id and status != 'open')
      - copy.status != 'active'
    part_of: cohort_id
    times: [created_at]
    publish: [id, cohort_id, model_id, family_id, release_id, benchmark_config_model_id, status]
  decisions:
    key: [id]
    prefer: ["copy.error_message is not '__IN_PROGRESS__'", julianday(copy.decision_timestamp)]
    part_of: agent_id
    dated_by: decision_timestamp
    times: [created_at]
    publish: [id, agent_id, cohort_id, family_id, release_id, benchmark_config_model_id, action,
              prompt_version]
    publish_as:
      error_message: >-
        case when error_message = '__IN_PROGRESS__' then error_message
        when error_message is not null then 'not published' end
      reasoning: iif(reasoning like '[SYSTEM DEFAULT]%', '[SYSTEM DEFAULT]', null)
  positions:
    key: [id]
    prefer:
      - copy.status != 'open'
      - (select count(*) from {trades} where position_id = copy.id)
      - (select count(*) from {portfolio_snapshots} where agent_id = copy.agent_id)
    part_of: agent_id
    dated_by: opened_at
    times: [closed_at]
    publish: [id, agent_id, market_id, side, status]
  trades:
    key: [id]
    part_of: agent_id
    dated_by: executed_at
    publish: [id, agent_id, market_id, position_id, decision_id, family_id, release_id,
              benchmark_config_model_id, trade_type, side, price_source]
  brier_scores:
    key: [trade_id]
    part_of: trade_id
    dated_by: calculated_at
    publish: [id, agent_id, trade_id, market_id, family_id, release_id, benchmark_config_model_id]
  forecasts:
    key: [id]
    prefer: [copy.outcome is not null]
    part_of: decision_id
    dated_by: stated_at
    publish: [id, decision_id, agent_id, market_id, family_id, release_id, side, price_source]
  portfolio_snapshots:
    key: [agent_id, snapshot_timestamp]
    part_of: agent_id
    dated_by: snapshot_timestamp
    times: [created_at]
    publish: [id, agent_id]
  api_costs:
    key: [id]
    prefer: [copy.tokens_input, copy.cost_usd]
    part_of: agent_id
    dated_by: recorded_at
    publish: [id, model_id, agent_id, family_id, release_id, benchmark_config_model_id,
              decision_id]

  runner_rounds:
    key: [id]
    dated_by: started_at
    publish: [id, prompt_version]
  runner_calls:
    key: [id]
    prefer: [copy.state = 'recorded', copy.state = 'answered']
    part_of: decision_id
    dated_by: asked_at
    publish: [id, round_id, decision_id, model, state]

  system_logs:
    key: [id]
    dated_by: created_at
    publish: [id, event_type, severity]
  schema_migrations:
    key: [id]
    times: [applied_at]
