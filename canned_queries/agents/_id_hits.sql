-- The messages, tool calls and model calls whose id starts with q.
select session_id, uuid as item_id, {{instant(timestamp)}} as at, null as tool_name
from messages where {{id_is_sought(uuid)}}
union all
select session_id, tool_use_id, called_at, tool_name
from tool_calls where {{id_is_sought(tool_use_id)}}
union all
select session_id, response_id, called_at, null
from responses where {{id_is_sought(response_id)}}
