select coalesce(nullif(:session_id, ''), (
  select session_id from {{_requests}} order by called_at desc, step desc limit 1
))
