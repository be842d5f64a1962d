-- title: Open markets
-- description: >-
--   The markets that take bets, by volume, at their listed prices. A bet names a market_id and a
--   side. The description has a market's rules. The parameter category also matches any tag.
-- defaults: {limit: 500}

select *
from (
  select
    id as market_id, question, category,
    iif(
      market_type = 'binary',
      json_object('YES', current_price, 'NO', round(1 - current_price, 12)),
      current_prices
    ) as prices,
    volume, close_date, {{instant(last_updated_at)}} as updated_at, description
  from {{_markets}}
  where status = 'active' and resolution_outcome is null
    and (
      :category = '' or category = :category collate nocase
      or exists (select 1 from json_each(tags) where value = :category collate nocase)
    )
)
-- At such a price the other side has no bids, as when a match is over.
where not exists (
  select 1 from json_each(iif(json_valid(prices), prices, '{}')) where value + 0 >= 0.9995
)
order by volume desc, market_id
limit :limit
