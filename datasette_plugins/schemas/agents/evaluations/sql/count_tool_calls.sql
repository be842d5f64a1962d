select tool_name, source_app || ':' || substr(session_id, 1, 8), outcome, count(*)
from calls_in_scope
group by 1, 2, 3
