-- title: Money at stake by market
-- description: >-
--   Markets with open positions, by their cost. One that is no longer active is waiting for its
--   result; status=closed lists those.
-- defaults: {limit: 100}
-- chart: {x: total_cost, x_type: quantitative, y: question, y_type: nominal}

select question,
  -- Forecaster Arena calls a market resolved before it has settled it.
  iif(markets.status = 'active', 'active', 'closed') as market_status, close_date,
  count(*) as positions, count(distinct agent_id) as agents, sum(total_cost) as total_cost,
  sum(coalesce(current_value, total_cost)) as current_value, market_id, polymarket_id
from positions join markets on markets.id = market_id
where positions.status = 'open' and :status in ('', market_status)
  and {{agent_in_filters(agent_id)}}
group by market_id
order by total_cost desc, market_id
limit :limit
