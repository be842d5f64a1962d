-- title: Doubtful prices
-- description: >-
--   Markets with open positions whose latest midpoint was missing, or far from the listed price.

select
  {{instant(snapshot_timestamp)}} as priced_at, question, validation_status, anomaly_reason,
  accepted_price, gamma_price, markets.id as market_id
from markets
join market_price_snapshots as price on price.id = (
  select id from market_price_snapshots where market_id = markets.id
  order by snapshot_timestamp desc limit 1
)
where markets.id in (select market_id from positions where status = 'open')
  and validation_status != 'accepted'
order by priced_at desc, markets.id
