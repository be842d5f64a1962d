-- Each agent as the arena ranks it: by its newest snapshot, or by its live value if it has no
-- snapshot or is archived.
select agent.*,
  coalesce(snapshot.total_value, live.live_value) as total_value,
  coalesce(snapshot.total_pnl, live.live_value - agent.initial_balance) as total_pnl,
  coalesce(iif(agent.is_archived, scores.bets, snapshot.num_resolved_bets), 0) as num_resolved_bets,
  scores.bets, scores.wins, scores.brier_sum
from {{_agents}} as agent
join {{_live_values}} as live using (agent_id)
join {{_newest_snapshots}} as newest using (agent_id)
left join portfolio_snapshots as snapshot
  on not agent.is_archived and snapshot.agent_id = agent.agent_id
  and snapshot.snapshot_timestamp = newest.snapshot_timestamp
left join (
  select agent_id, count(*) as bets, sum(actual_outcome) as wins, sum(brier_score) as brier_sum
  from brier_scores group by agent_id
) as scores on scores.agent_id = agent.agent_id
