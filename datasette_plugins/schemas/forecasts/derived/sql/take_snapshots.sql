insert into portfolio_snapshots (
  id, agent_id, snapshot_timestamp, cash_balance, positions_value, total_value,
  total_pnl, total_pnl_percent, brier_score, num_resolved_bets, created_at
)
with accounts as materialized (
  select agents.id, cash_balance as cash, initial_balance as initial,
    (
      select total(coalesce(current_value, total_cost)) from positions
      where agent_id = agents.id and +status = 'open'
    ) as held
  from agents join cohorts on cohorts.id = cohort_id
  where cohorts.status = 'active' and not is_archived
)
select
  unixepoch(:at) || '-' || accounts.id, accounts.id, :at, cash, held, cash + held,
  cash + held - initial, 100 * (cash + held - initial) / initial,
  avg(brier_score), count(brier_score), :now
from accounts left join brier_scores on agent_id = accounts.id
group by accounts.id
on conflict (agent_id, snapshot_timestamp) do update set
  cash_balance = excluded.cash_balance,
  positions_value = excluded.positions_value,
  total_value = excluded.total_value,
  total_pnl = excluded.total_pnl,
  total_pnl_percent = excluded.total_pnl_percent,
  brier_score = excluded.brier_score,
  num_resolved_bets = excluded.num_resolved_bets
