-- title: The probabilities of one decision
-- description: >-
--   What a decision said would happen, beside the market's price, the boldest first; the latest
--   decision if decision_id is blank.

select
  question, side, probability, market_price, outcome as happened,
  (probability - outcome) * (probability - outcome) as brier_score,
  (market_price - outcome) * (market_price - outcome) as market_brier_score,
  price_source, market_id
from {{_forecasts}}
join markets on markets.id = market_id
where decision_id = {{_chosen_decision}}
order by abs(probability - market_price) desc, market_id
