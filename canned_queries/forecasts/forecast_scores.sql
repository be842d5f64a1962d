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
  log_score, log_low, log_high, missed / forecasts as calibration_error, forecasts, markets,
  family_id
from {{_forecast_statistics}}
join model_families on id = family_id
join (
  select family_id, sum(abs(gap)) as missed
  from (
    select family_id, sum(probability - outcome) as gap from {{_scored_forecasts}}
    group by family_id, bin_start
  )
  group by family_id
) using (family_id)
where release_id is null
order by skill desc, family_id
