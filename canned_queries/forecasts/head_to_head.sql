-- title: Head to head
-- description: >-
--   Each pair of families, or of releases with by=release, on the questions that both answered in
--   the same week. The advantage is the other's Brier score less this one's, so above 0 is better.
--   Its 95% interval is clustered by market. The parameters first and second take ids.
-- defaults: {by: family}

with answers as materialized (
  select iif(:by = 'release', release_id, family_id) as player, market_id, side,
    date(stated_at, '-6 days', 'weekday 0') as week, avg(brier) as brier
  from {{_scored_forecasts}}
  group by market_id, side, week, player
),
by_market as (
  select own.player as first_id, other.player as second_id, count(*) as advantage_base,
    sum(own.brier) as own, sum(other.brier) as other, sum(other.brier - own.brier) as advantage
  from answers as own join answers as other using (market_id, side, week)
  where own.player != other.player and :first in ('', own.player) and :second in ('', other.player)
  group by 1, 2, market_id
),
pairs as (
  select first_id, second_id, sum(advantage_base) as questions, count(*) as markets,
    sum(own) / sum(advantage_base) as first_brier_score,
    sum(other) / sum(advantage_base) as second_brier_score,
    sum(advantage) / sum(advantage_base) as advantage, {{clustered_margin(advantage)}} as margin
  from by_market
  group by 1, 2
),
names (id, name) as materialized (
  select id, public_display_name from model_families where :by != 'release'
  union all
  select id, release_name from model_releases where :by = 'release'
)
select
  own.name as first_name, other.name as second_name,
  advantage, advantage - margin as advantage_low, advantage + margin as advantage_high,
  case
    when advantage > margin then 'better' when advantage < -margin then 'worse' else 'unsettled'
  end as verdict,
  first_brier_score, second_brier_score, questions, markets, first_id, second_id
from pairs
join names as own on own.id = first_id
join names as other on other.id = second_id
-- Unless one of them is named, each pair is shown once, with the better one first.
where :first != '' or :second != '' or (advantage, second_id) > (0, first_id)
order by advantage desc, first_id, second_id
