select * from agent_runs
