-- Trades, each with the release that made it.
select trades.*, coalesce(trades.release_id, agents.release_id) as played_release_id
from trades left join agents on agents.id = agent_id
