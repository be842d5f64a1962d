-- Where each trade's price came from. The first release recorded nothing, and used stored prices
-- alone; its trades are known by their ids.
select id as trade_id, agent_id, price_age_seconds,
  coalesce(price_source, iif(instr(id, decision_id || '--') = 1, 'stored', null)) as price_source
from trades
