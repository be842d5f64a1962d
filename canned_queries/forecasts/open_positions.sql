-- title: Open positions
-- description: What is held now, the largest first. A sell names a position_id.
-- defaults: {limit: 100}

select
  display_name, cohort_number, question, side, shares, avg_entry_price, total_cost,
  coalesce(current_value, total_cost) as current_value,
  coalesce(current_value, total_cost) - total_cost as unrealized_pnl,
  markets.status as market_status, positions.id as position_id, agent_id, market_id
from positions
join {{_agents}} using (agent_id)
left join markets on markets.id = market_id
where positions.status = 'open' and :agent_id in ('', agent_id)
  and :cohort_id in ('', cohort_id, cohort_number || '')
order by current_value desc, position_id
limit :limit
