select agent_name from agent_totals
