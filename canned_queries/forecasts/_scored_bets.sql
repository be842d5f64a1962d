-- The buys in scope whose market has a result. won is 1, 0, or 0.5 in a 50-50 result.
with scope as materialized (select agent_id, family_id from {{_scope}})
select agent.family_id, trade.played_release_id as release_id, score.market_id, trade.price,
  score.forecast_probability as confidence, score.actual_outcome as won, score.brier_score
from brier_scores as score
join {{_trades}} as trade on trade.id = score.trade_id
join scope as agent on agent.agent_id = score.agent_id
