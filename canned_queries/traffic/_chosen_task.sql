select coalesce(nullif(:id, ''), (
  select task_id from {{_flows}}
  where +task_id is not null
  order by called_at desc, timestamp_mono desc
  limit 1
))
