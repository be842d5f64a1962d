-- What each agent is worth now. A position that has never been valued counts at cost.
-- Here and elsewhere, +status keeps SQLite off the index of all open positions.
select id as agent_id,
  cash_balance + (
    select total(coalesce(current_value, total_cost)) from positions
    where agent_id = agents.id and +status = 'open'
  ) as live_value
from agents
