-- title: Open markets
-- description: The markets that take bets, by volume. A bet names a market_id and a side.
-- defaults: {limit: 500}

select
  id as market_id, question, category,
  iif(
    market_type = 'binary',
    json_object('YES', current_price, 'NO', round(1 - current_price, 12)),
    current_prices
  ) as prices,
  volume, close_date, {{instant(last_updated_at)}} as updated_at
from markets
where status = 'active' and :category in ('', category)
order by volume desc, id
limit :limit
