-- The probabilities in scope whose market has a result. outcome is 1, 0, or 0.5 in a 50-50 result.
select *,
  (probability - outcome) * (probability - outcome) as brier,
  (market_price - outcome) * (market_price - outcome) as market_brier,
  {{log_score(probability)}} as log_score,
  min(cast(probability * 10 + 1e-9 as integer), 9) / 10.0 as bin_start
from {{_forecasts}}
where outcome is not null and +agent_id in (select agent_id from {{_scope}})
