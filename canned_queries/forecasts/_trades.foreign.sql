-- A file whose trades have no lineage of their own.
select trades.*, agents.release_id as played_release_id
from trades left join agents on agents.id = agent_id
