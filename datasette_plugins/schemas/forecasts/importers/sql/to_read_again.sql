-- Lists leave out closed markets, so these are asked for one by one: all that have bets or forecasts
-- waiting for a result, and up to :others more. Active ones come first, because they are still
-- offered. The order is random, or those that Gamma has forgotten would fill it.
with unlisted as (
  select polymarket_id, status,
    exists (select 1 from trades where market_id = markets.id)
    or exists (select 1 from positions where market_id = markets.id) as traded,
    exists (select 1 from forecasts where market_id = markets.id and outcome is null) as forecast
  from markets
  where status in ('active', 'closed', 'resolved') and resolution_outcome is null
    and polymarket_id not in (select value from json_each(:listed))
)
select polymarket_id, traded from unlisted where traded or forecast
union all
select * from (
  select polymarket_id, traded from unlisted where not (traded or forecast)
  order by status != 'active', random() limit :others
)
