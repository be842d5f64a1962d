-- How the scored bets of each release went, and of each family (where release_id is NULL).
with bets as materialized (
  select * from {{_scored_bets}}
),
by_market as (
  select family_id, release_id, count(*) as bets, sum(won) as wins, sum(won - price) as edge,
    sum(brier_score) as brier, sum((price - won) * (price - won)) as market_brier
  from (
    select family_id, release_id, market_id, price, won, brier_score from bets
    union all
    select family_id, null, market_id, price, won, brier_score from bets
  )
  group by family_id, release_id, market_id
),
-- Bets on one market win or lose together, so the edge's error is taken between markets.
residuals as (
  select *, edge - bets * sum(edge) over player / sum(bets) over player as residual
  from by_market
  window player as (partition by family_id, release_id)
),
totals as (
  select family_id, release_id, sum(bets) as bets, count(*) as markets,
    sum(wins) / sum(bets) as win_rate, sum(edge) / sum(bets) as edge,
    sqrt(sum(residual * residual) * count(*) / (count(*) - 1)) / sum(bets) as edge_error,
    sum(brier) / sum(bets) as brier_score, sum(market_brier) / sum(bets) as market_brier_score
  from residuals
  group by family_id, release_id
),
margins as (
  select *, {{t95(markets - 1)}} * edge_error as edge_margin,
    -- Wilson's interval; 3.841459 is the square of the normal quantile 1.96.
    (win_rate * bets + 3.841459 / 2) / (bets + 3.841459) as centre,
    sqrt(3.841459 * (win_rate * (1 - win_rate) * bets + 3.841459 / 4)) / (bets + 3.841459) as margin
  from totals
)
select family_id, release_id, bets, markets,
  win_rate, max(centre - margin, 0.0) as win_rate_low, min(centre + margin, 1.0) as win_rate_high,
  edge, max(edge - edge_margin, -1.0) as edge_low, min(edge + edge_margin, 1.0) as edge_high,
  brier_score, market_brier_score, 1 - brier_score / market_brier_score as skill
from margins
