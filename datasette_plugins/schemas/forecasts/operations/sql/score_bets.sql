-- Every buy is scored, also one that was sold before the result.
insert into brier_scores (
  id, agent_id, trade_id, market_id, family_id, release_id, benchmark_config_model_id,
  forecast_probability, actual_outcome, brier_score, calculated_at
)
select
  id, agent_id, id, market_id, family_id, release_id, benchmark_config_model_id,
  implied_confidence, :won, (implied_confidence - :won) * (implied_confidence - :won), :now
from trades
where market_id = :market_id and side = :side and trade_type = 'BUY'
  and implied_confidence is not null
  and not exists (select 1 from brier_scores where trade_id = trades.id)
