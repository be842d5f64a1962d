select distinct agent_name from {{_agent_activity}}
