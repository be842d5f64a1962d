-- Each position with what was staked on it and what has come back. The payout is NULL where the
-- file does not tell, as when its application stopped in the middle of a settlement.
select *, proceeds + payout + held_value - staked as pnl
from (
  select position.*,
    coalesce(dealt.staked, 0) as staked, coalesce(dealt.proceeds, 0) as proceeds, dealt.net_shares,
    iif(position.status = 'open', coalesce(current_value, total_cost), 0) as held_value,
    case
      when position.status != 'settled' then 0
      -- upper() knows ASCII alone, so the recorded score is asked first.
      when dealt.won is not null then shares * dealt.won
      when resolution_outcome = 'CANCELLED' then total_cost
      when resolution_outcome = '50-50' then shares / 2
      when upper(resolution_outcome) = upper(side) then shares
      when resolution_outcome is not null and side not glob '*[^ -~]*' then 0
    end as payout,
    market.question, market.resolution_outcome
  from positions as position
  left join markets as market on market.id = market_id
  left join (
    select position_id,
      total(total_amount) filter (where trade_type = 'BUY') as staked,
      total(total_amount) filter (where trade_type = 'SELL') as proceeds,
      total(iif(trade_type = 'BUY', shares, -shares)) as net_shares,
      max((select actual_outcome from brier_scores where trade_id = trades.id)) as won
    from trades group by position_id
  ) as dealt on position_id = position.id
)
