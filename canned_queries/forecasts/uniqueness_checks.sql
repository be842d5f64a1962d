-- title: Uniqueness checks
-- description: >-
--   Keys that should be unique and are not, such as two cohorts in one week or two decisions by an
--   agent in one week. No rows means clean.

-- The checks that `unique_keys.yml` cannot express.
-- These two have millions of rows, which are read only if the table has lost its constraint.
select 'portfolio_snapshots(agent_id, snapshot_timestamp)' as check_name,
  agent_id || ' / ' || snapshot_timestamp as key, count(*) as copies
from (
  select 1
  where not exists (select 1 from pragma_index_list('portfolio_snapshots') where origin = 'u')
)
cross join portfolio_snapshots
group by agent_id, snapshot_timestamp having copies > 1;

select 'market_price_snapshots(market_id, snapshot_timestamp)' as check_name,
  market_id || ' / ' || snapshot_timestamp as key, count(*) as copies
from (
  select 1
  where not exists (select 1 from pragma_index_list('market_price_snapshots') where origin = 'u')
)
cross join market_price_snapshots
group by market_id, snapshot_timestamp having copies > 1;
