select id, resolution_outcome from markets
where resolution_outcome is not null and id in (
  select market_id from positions where status = 'open'
  union
  select market_id from trades
  where trade_type = 'BUY' and implied_confidence is not null
    and not exists (select 1 from brier_scores where trade_id = trades.id)
    and (select resolution_outcome from markets where id = market_id) != 'CANCELLED'
  union
  select market_id from forecasts
  where outcome is null
    and (select resolution_outcome from markets where id = market_id) != 'CANCELLED'
)
