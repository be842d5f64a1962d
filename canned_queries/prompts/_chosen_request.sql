select coalesce(nullif(:request_id, ''), (
  select request_id from {{_requests}} order by called_at desc, step desc limit 1
))
