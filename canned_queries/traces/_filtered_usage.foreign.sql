select *, 0 as incomplete_calls, null as unlogged_tokens, null as unlogged_cost_usd
from {{_agent_usage}}
