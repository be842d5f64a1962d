-- Forecaster Arena asks for no probabilities.
select
  null as id, null as decision_id, null as agent_id, null as market_id, null as family_id,
  null as release_id, null as side, null as probability, null as market_price,
  null as price_source, null as stated_at, null as outcome
where false
