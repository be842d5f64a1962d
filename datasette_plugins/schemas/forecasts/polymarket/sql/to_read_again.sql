-- Lists leave out closed markets, so these are asked for one by one: all that have bets waiting
-- for a result, and a sample of the others that may have ended. A random sample, or those that
-- Gamma has forgotten would always fill it.
with unsettled as (
  select *, exists (select 1 from trades where market_id = markets.id)
    or exists (select 1 from positions where market_id = markets.id) as traded
  from markets
  where status in ('active', 'closed', 'resolved') and resolution_outcome is null
    and polymarket_id not in (select value from json_each(:listed))
)
select polymarket_id, traded from unsettled where traded
union all
select * from (
  select polymarket_id, traded from unsettled
  where not traded and (
    status != 'active' or julianday(close_date) < julianday(:now)
    or (julianday(last_updated_at) > julianday(:now, '-6 hours')) is not 1
  )
  order by random() limit 100
)
