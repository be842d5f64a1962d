-- title: One session
-- description: A session's figures. With no session_id, the latest session.

select * from {{_sessions}}
where session_id = {{_chosen_session}}
