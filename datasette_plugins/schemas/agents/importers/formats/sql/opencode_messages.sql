select changed.*, session.version, session.time_created
from (
  select rowid as position, id, session_id, {type} as type, cast(data as blob) as data
  from {table} where {changed}
) as changed
left join {sessions} as session on session.id = changed.session_id
