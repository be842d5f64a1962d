-- title: Latest trades
-- description: Buys and sells, newest first.
-- defaults: {limit: 100}

select
  {{instant(executed_at)}} as traded_at, display_name, cohort_number, trade_type, question, side,
  shares, price, total_amount, realized_pnl, decision_id, trades.id as trade_id
from trades
join {{_agents}} as agent using (agent_id)
left join markets on markets.id = market_id
where {{in_period(traded_at)}}
  and :cohort_id in ('', cohort_id, cohort_number || '')
  and :family_id in ('', agent.family_id, family_slug)
order by traded_at desc, trades.rowid desc
limit :limit
