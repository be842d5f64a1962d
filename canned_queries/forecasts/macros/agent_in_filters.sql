-- Is the agent with the id $1 that of the optional :agent, and does it run the optional :model?
:agent in ('', $1)
and (:model = '' or $1 in (select agent_id from {{_agents}} where openrouter_id = :model))
