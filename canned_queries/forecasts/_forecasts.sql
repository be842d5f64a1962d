select
  id, decision_id, agent_id, market_id, family_id, release_id, side, probability, market_price,
  price_source, stated_at, outcome
from forecasts
