-- title: Latest sessions
-- description: >-
--   Sessions, newest first. status is complete or incomplete; q finds a session by part of its id
--   or of a character's name.
-- defaults: {limit: 100}

select * from {{_session_list}}
order by started_at desc, session_id
limit :limit
