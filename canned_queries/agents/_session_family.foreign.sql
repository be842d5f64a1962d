-- Hooks report a subagent's calls under the session that started it.
select :session_id as session_id
