select coalesce(
  nullif(:session_id, ''),
  (select session_id from traces where +session_id is not null order by timestamp desc limit 1)
)
