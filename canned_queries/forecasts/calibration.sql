-- title: Calibration
-- description: >-
--   How often bets won, in tenths of the price paid and, separately, of the confidence that the
--   stake implies. Points on the diagonal are well calibrated. Implied confidence measures stake
--   size; forecast_calibration has the stated probabilities.
-- chart: {x: forecast, x_type: quantitative, y: win_rate, mark: circle, color: basis}

select basis,
  min(cast(forecast * 10 + 1e-9 as integer), 9) / 10.0 as bin_start,
  count(*) as bets, count(distinct market_id) as markets,
  avg(forecast) as forecast, avg(won) as win_rate
from (
  select column1 as basis, iif(column1 = 'price', price, confidence) as forecast, won, market_id
  from {{_scored_bets}} cross join (values ('price'), ('stake'))
)
group by 1, 2
order by 1, 2
