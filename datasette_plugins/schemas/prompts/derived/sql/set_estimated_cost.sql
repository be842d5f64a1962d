update llm_responses set estimated_cost_usd = ?2 where id = ?1 and integrity is not null
