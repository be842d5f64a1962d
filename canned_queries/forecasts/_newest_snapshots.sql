-- When each agent's newest snapshot was taken, as stored. As text, 'T01:00' sorts after ' 23:00',
-- so the last of each spelling is looked up and the two are compared as instants.
with by_text as materialized (
  select id as agent_id,
    (select max(snapshot_timestamp) from portfolio_snapshots where agent_id = agents.id) as last
  from agents
)
select agent_id,
  coalesce(
    (
      select snapshot_timestamp from portfolio_snapshots
      where agent_id = by_text.agent_id
        and snapshot_timestamp < substr(last, 1, 10) || 'T'
        and snapshot_timestamp > datetime(last)
      order by snapshot_timestamp desc limit 1
    ),
    last
  ) as snapshot_timestamp
from by_text
