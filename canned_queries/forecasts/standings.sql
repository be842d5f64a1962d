-- title: Standings, with uncertainty
-- description: >-
--   Families by mean return per cohort at live values. Each low and high is a 95% interval, and
--   best_rank to worst_rank are the places that the return intervals leave open. Edge is winnings
--   per share less the price paid. Skill is that of stated probabilities, and is blank without any.
--   The Brier score here measures stake size: a small losing bet scores well. arena_rank is the
--   place in the arena's own leaderboard, which sums profit at the newest snapshots.
-- chart: {x: mean_return_percent, x_type: quantitative, y: display_name, y_type: nominal}

with accounts as materialized (
  select agent.*, live_value, 100 * (live_value / initial_balance - 1) as gain,
    calls.cost_usd, calls.unpriced_calls, fills.trades, fills.stored
  from {{_scope}} as agent
  join {{_live_values}} using (agent_id)
  left join (
    select session_id, sum(cost_usd) as cost_usd, sum(cost_usd is null) as unpriced_calls
    from {{_calls}}
    group by session_id
  ) as calls on session_id = agent_id
  left join (
    select agent_id, count(*) as trades, sum(price_source = 'stored') as stored from {{_fills}}
    group by agent_id
  ) as fills using (agent_id)
),
families as (
  -- max() makes SQLite take the names from the family's newest cohort.
  select max(cohort_number), family_id, family_slug, display_name, color, count(*) as cohorts,
    sum(live_value) as live_value, sum(live_value - initial_balance) as live_pnl,
    mean, sqrt(sum((gain - mean) * (gain - mean)) / (count(*) - 1) / count(*)) as error,
    sum(cost_usd) as cost_usd, coalesce(sum(unpriced_calls), 0) as unpriced_calls,
    iif(sum(trades), sum(stored), 0) as stored_price_trades
  from (select *, avg(gain) over (partition by family_id) as mean from accounts)
  group by family_id
),
ranked as materialized (
  select *, mean - margin as low, mean + margin as high
  from (select *, {{t95(cohorts - 1)}} * error as margin from families)
)
select
  rank() over (order by mean desc) as rank, display_name,
  mean as mean_return_percent, low as mean_return_low_percent, high as mean_return_high_percent,
  (select 1 + count(*) from ranked as other where other.low > family.high) as best_rank,
  (select count(*) from ranked as other where (other.high < family.low) is not 1) as worst_rank,
  cohorts, live_value, live_pnl,
  coalesce(bets, 0) as bets, coalesce(scored.markets, 0) as markets,
  win_rate, win_rate_low, win_rate_high, edge, edge_low, edge_high,
  scored.brier_score, scored.market_brier_score, skill,
  cost_usd, unpriced_calls, live_pnl / cost_usd as pnl_per_api_dollar,
  family.family_id, family_slug, color,
  skill_low, skill_high, coalesce(forecasts, 0) as forecasts, stored_price_trades, arena_rank
from ranked as family
left join {{_bet_statistics}} as scored
  on scored.family_id = family.family_id and scored.release_id is null
left join {{_forecast_statistics}} as stated
  on stated.family_id = family.family_id and stated.release_id is null
left join (
  select family_id, rank() over (order by total_pnl desc) as arena_rank from {{leaderboard}}
) as arena on arena.family_id = family.family_id
order by mean desc, family_slug
