select {{summed_columns()}}, tool_name
from {{_usage}}
cross join {{_session_tools}} as tool on tool.session_id = root_session_id
