select
  positions.id, agent_id, market_id, side, shares, total_cost, positions.status, question,
  coalesce(current_value, total_cost) / shares, coalesce(current_value, total_cost)
from positions join markets on markets.id = market_id
where agent_id = :agent_id and +positions.status = 'open'
order by opened_at, positions.rowid
