-- title: Biggest wins and losses
-- description: Positions that were sold or settled, by the size of their profit or loss.
-- defaults: {limit: 50}
-- chart: {x: staked, x_type: quantitative, y: pnl, mark: circle, color: display_name}

select
  pnl, display_name, cohort_number, question, side, resolution_outcome, position.status,
  staked, proceeds + payout as returned, {{instant(closed_at)}} as ended_at, id as position_id
from {{_positions}} as position
join {{_scope}} using (agent_id)
where position.status != 'open' and {{in_period(ended_at)}}
order by abs(pnl) desc, position_id
limit :limit
