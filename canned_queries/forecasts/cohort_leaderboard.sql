-- title: Cohort leaderboards
-- description: >-
--   The agents of each cohort by total value, newest cohort first; cohort_id takes one cohort's id
--   or number. The Brier score measures stake size, not a stated probability.
-- chart: {x: cohort_number, y: total_pnl, mark: circle, color: model_display_name}

select
  cohort_number,
  rank() over (partition by cohort_id order by total_value desc) as rank,
  display_name as model_display_name, release_name as model_release_name,
  total_value, total_pnl, 100 * total_pnl / initial_balance as total_pnl_percent,
  cash_balance, total_invested, brier_sum / bets as brier_score,
  (
    select count(*) from positions join markets on markets.id = market_id
    where agent_id = account.agent_id and +positions.status = 'open' and +markets.status = 'active'
  ) as position_count,
  (select count(*) from trades where agent_id = account.agent_id) as trade_count,
  num_resolved_bets, status, agent_id as id, cohort_id, family_slug, family_id, legacy_model_id,
  release_id, benchmark_config_model_id, color as model_color
from {{_accounts}} as account
where :cohort_id in ('', cohort_id, cohort_number || '')
order by cohort_number desc, total_value desc, slot_order
