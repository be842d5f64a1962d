-- How the scored bets of each release went, and of each family (where release_id is NULL).
with by_release as materialized (
  select family_id, release_id, market_id, count(*) as bets, sum(won) as wins,
    sum(won - price) as edge, sum(brier_score) as brier,
    sum((price - won) * (price - won)) as market_brier
  from {{_scored_bets}}
  group by family_id, release_id, market_id
),
by_market as (
  select *, bets as edge_base
  from (
    select * from by_release
    union all
    select family_id, null, market_id, sum(bets), sum(wins), sum(edge), sum(brier), sum(market_brier)
    from by_release group by family_id, market_id
  )
),
totals as materialized (
  select family_id, release_id, sum(bets) as trials, count(*) as markets,
    sum(wins) / sum(bets) as rate, sum(edge) / sum(bets) as edge,
    {{clustered_margin(edge)}} as edge_margin,
    sum(brier) / sum(bets) as brier_score, sum(market_brier) / sum(bets) as market_brier_score
  from by_market
  group by family_id, release_id
)
select family_id, release_id, trials as bets, markets,
  rate as win_rate, {{wilson(-1)}} as win_rate_low, {{wilson(1)}} as win_rate_high,
  edge, max(edge - edge_margin, -1.0) as edge_low, min(edge + edge_margin, 1.0) as edge_high,
  brier_score, market_brier_score
from totals
