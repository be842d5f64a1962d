-- How good the probabilities of each release were, and of each family (where release_id is NULL).
-- Where the kept rows apply, a limit of 0 saves reading the forecasts.
with by_release as materialized (
  select family_id, release_id, market_id, count(*) as forecasts, sum(brier) as brier,
    sum(market_brier) as market_brier, sum(log_score) as log_score
  from {{_scored_forecasts}}
  group by family_id, release_id, market_id
  limit iif(exists (select 1 from {{_kept_statistics}}), 0, -1)
),
by_market as (
  select *, forecasts as brier_base, forecasts as log_score_base,
    brier as ratio, market_brier as ratio_base
  from (
    select * from by_release
    union all
    select family_id, null, market_id, sum(forecasts), sum(brier), sum(market_brier), sum(log_score)
    from by_release group by family_id, market_id
  )
),
totals as materialized (
  select family_id, release_id, sum(forecasts) as forecasts, count(*) as markets,
    sum(brier) / sum(forecasts) as brier, {{clustered_margin(brier)}} as brier_margin,
    sum(log_score) / sum(forecasts) as log_score, {{clustered_margin(log_score)}} as log_margin,
    1 - sum(brier) / sum(market_brier) as skill, {{clustered_margin(ratio)}} as skill_margin,
    sum(market_brier) / sum(forecasts) as market_brier
  from by_market
  group by family_id, release_id
),
by_bin as materialized (
  select family_id, release_id, bin_start, sum(probability - outcome) as gap
  from {{_scored_forecasts}}
  group by family_id, release_id, bin_start
  limit iif(exists (select 1 from {{_kept_statistics}}), 0, -1)
),
gaps as materialized (
  select family_id, release_id, gap from by_bin
  union all
  select family_id, null, sum(gap) from by_bin group by family_id, bin_start
)
select family_id, release_id, forecasts, markets,
  brier as brier_score, max(brier - brier_margin, 0.0) as brier_low,
  min(brier + brier_margin, 1.0) as brier_high,
  log_score, log_score - log_margin as log_low, min(log_score + log_margin, 0.0) as log_high,
  skill, skill - skill_margin as skill_low, min(skill + skill_margin, 1.0) as skill_high,
  market_brier as market_brier_score,
  (
    select sum(abs(gap)) from gaps
    where gaps.family_id = totals.family_id and gaps.release_id is totals.release_id
  ) / forecasts as calibration_error
from totals
union all
select * from {{_kept_statistics}}
