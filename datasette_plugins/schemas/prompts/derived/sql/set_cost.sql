update request_summaries set cost_usd = ?2 where request_id = ?1
