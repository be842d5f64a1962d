-- title: Probability scores
-- description: >-
--   Families by the skill of the probabilities that they stated. Skill is above 0 if their Brier
--   score beats that of the market's price at the time, and 1 at best. A lower Brier score, a higher
--   log score and a lower calibration error are better. Each low and high is a 95% interval,
--   clustered by market.
-- chart: {x: skill, x_type: quantitative, y: display_name, y_type: nominal}

select
  rank() over (order by skill desc) as rank, public_display_name as display_name,
  skill, skill_low, skill_high, brier_score, brier_low, brier_high, market_brier_score,
  log_score, log_low, log_high, calibration_error, forecasts, markets, family_id
from {{_forecast_statistics}}
join model_families on id = family_id
where release_id is null
order by skill desc, family_id
