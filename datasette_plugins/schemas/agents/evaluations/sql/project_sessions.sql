select session_id
from (
  select session_id, project_dir as folder from sessions
  union
  select session_id, iif(json_valid(payload), payload ->> '$.cwd', null) from events
)
where folder = :dir or substr(folder, 1, length(:dir) + 1) in (:dir || '/', :dir || '\')
