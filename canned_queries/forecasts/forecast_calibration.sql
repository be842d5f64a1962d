-- title: Calibration of probabilities
-- description: >-
--   How often things happened, in tenths of the probability that each family gave them. Points on
--   the diagonal are well calibrated. The 95% interval is Wilson's, with each market as one trial.
-- chart: {x: forecast, x_type: quantitative, y: happened_rate, mark: circle, color: display_name}

select
  public_display_name as display_name, bin_start, forecasts, trials as markets, forecast,
  rate as happened_rate, {{wilson(-1)}} as happened_low_rate, {{wilson(1)}} as happened_high_rate,
  family_id
from (
  select family_id, bin_start, count(*) as forecasts, count(distinct market_id) as trials,
    avg(probability) as forecast, avg(outcome) as rate
  from {{_scored_forecasts}}
  group by family_id, bin_start
)
join model_families on id = family_id
order by sort_order, family_id, bin_start
