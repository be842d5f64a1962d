select coalesce(nullif(:id, ''), (
  select flow_id from {{_flows}}
  order by called_at desc, timestamp_mono desc
  limit 1
))
