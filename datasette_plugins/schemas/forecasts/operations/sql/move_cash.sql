-- Summed afresh, so that an agent with no positions has exactly 0 invested.
update agents
set cash_balance = cash_balance + :amount,
  total_invested = (
    select total(total_cost) from positions where agent_id = :agent_id and +status = 'open'
  )
where id = :agent_id;

update agents set status = iif(cash_balance <= 0 and total_invested <= 0, 'bankrupt', 'active')
where id = :agent_id and status in ('active', 'bankrupt');
