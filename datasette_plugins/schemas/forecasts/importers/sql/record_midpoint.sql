insert or replace into market_price_snapshots (
  id, market_id, snapshot_timestamp, source, accepted_price, accepted_prices,
  gamma_price, gamma_prices, clob_token_ids, validation_status, anomaly_reason, created_at
)
select
  unixepoch(:at) || '-' || id, id, :at, :source, :price, :prices,
  current_price, current_prices, clob_token_ids, :status, :reason, :now
from markets where id = :market_id
