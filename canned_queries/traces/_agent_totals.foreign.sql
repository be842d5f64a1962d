select *, null as updated_at from {{_agent_period}}
