select session_id, uuid as item_id, {{instant(timestamp)}} as at, null as tool_name
from messages where {{id_is_sought(uuid)}}
