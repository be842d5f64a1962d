-- Forecaster Arena's file does not say, and nor does a copy that our first release published.
select id as trade_id, agent_id, null as price_age_seconds,
  iif(instr(id, decision_id || '--') = 1, 'stored', null) as price_source
from trades
