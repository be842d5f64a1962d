-- A file whose markets have no tags.
select
  id, question, description, category, null as tags, market_type, status, current_price,
  current_prices, volume, close_date, last_updated_at, resolution_outcome
from markets
