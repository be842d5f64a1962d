-- title: Costliest sessions
-- description: >-
--   A session costs the sum of its traces. status is complete or incomplete; q finds a session by
--   part of its id or of a character's name.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: session_id, y_type: nominal}

select * from {{_session_list}}
order by cost_usd desc, session_id
limit :limit
