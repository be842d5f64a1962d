select distinct tool_name, root_session_id as session_id
from {{_tool_calls}} join {{_sessions}} using (session_id)
