-- title: Notes on the checks
-- description: What breaks no rule, but bears on how far the rankings can be trusted.

select
  printf('%d of %d trades were filled at a stored price, not at one read as they ran', stored, trades)
  || iif(oldest is null, '', printf('; the oldest such price was %.1f hours old', oldest / 3600))
  as note
from (
  select count(*) as trades, sum(price_source = 'stored') as stored,
    max(price_age_seconds) as oldest
  from {{_fills}}
)
where stored;

select printf('%d of %d probabilities are set against a stored price', stored, forecasts) as note
from (select count(*) as forecasts, sum(price_source = 'stored') as stored from forecasts)
where stored;
