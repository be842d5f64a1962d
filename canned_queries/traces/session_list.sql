-- title: Sessions
-- description: Every session that started in the period, with the figures of all its traces.

select * from {{_session_list}}
