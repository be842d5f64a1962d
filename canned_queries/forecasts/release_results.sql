-- title: Results by release
-- description: >-
--   Each decision and bet counts for the release that made it, even if its agent later moved to
--   another. A position's profit is shared among its buys by stake. Each low and high is a 95%
--   interval. Skill is that of stated probabilities; the Brier score here measures stake size.
-- chart: {x: pnl, x_type: quantitative, y: release_name, y_type: nominal}

with decided as (
  select call.release_id, count(*) as decisions,
    sum(cost_usd) as cost_usd, sum(cost_usd is null) as unpriced_calls
  from {{_decision_calls}} as call
  join {{_scope}} using (agent_id)
  group by 1
),
bought as (
  select trade.played_release_id as release_id, sum(trade.total_amount) as staked,
    sum(position.pnl * trade.total_amount / position.staked) as pnl
  from {{_trades}} as trade
  join {{_scope}} using (agent_id)
  left join {{_positions}} as position on position.id = trade.position_id
  where trade_type = 'BUY'
  group by 1
),
filled as (
  select trade.played_release_id as release_id, sum(fill.price_source = 'stored') as stored
  from {{_trades}} as trade
  join {{_scope}} using (agent_id)
  join {{_fills}} as fill on fill.trade_id = trade.id
  group by 1
)
select
  rel.release_name, coalesce(decisions, 0) as decisions,
  coalesce(staked, 0) as staked, iif(staked is null, 0, pnl) as pnl,
  100 * pnl / staked as return_on_stake_percent,
  coalesce(bets, 0) as bets, coalesce(scored.markets, 0) as markets,
  win_rate, win_rate_low, win_rate_high, edge, edge_low, edge_high,
  scored.brier_score, scored.market_brier_score, skill,
  cost_usd, coalesce(unpriced_calls, 0) as unpriced_calls,
  iif(staked is null, 0, pnl) / cost_usd as pnl_per_api_dollar,
  rel.id as release_id, rel.family_id,
  skill_low, skill_high, coalesce(forecasts, 0) as forecasts,
  stated.brier_score as probability_brier_score, log_score,
  iif(filled.release_id is null, 0, filled.stored) as stored_price_trades
from model_releases as rel
left join decided on decided.release_id = rel.id
left join bought on bought.release_id = rel.id
left join {{_bet_statistics}} as scored on scored.release_id = rel.id
left join {{_forecast_statistics}} as stated on stated.release_id = rel.id
left join filled on filled.release_id = rel.id
where decided.release_id is not null or bought.release_id is not null
order by pnl desc, rel.id
