select
  id, question, description, category, tags, market_type, status, current_price, current_prices,
  volume, close_date, last_updated_at, resolution_outcome
from markets
