-- title: The trades of one decision
-- description: >-
--   What a decision bought or sold, and how it turned out; the latest if decision_id is blank.

select
  trade_type, market.question, trade.side, trade.shares, price, total_amount, implied_confidence,
  realized_pnl, position.status as position_status, market.resolution_outcome,
  score.actual_outcome, score.brier_score, {{instant(executed_at)}} as executed_at,
  trade.id as trade_id, trade.market_id, position_id, fill.price_source, fill.price_age_seconds
from trades as trade
join {{_fills}} as fill on fill.trade_id = trade.id
left join markets as market on market.id = trade.market_id
left join positions as position on position.id = position_id
left join brier_scores as score on score.trade_id = trade.id
where decision_id = {{_chosen_decision}}
order by trade.rowid
