insert into events (id, flow_id, sequence, timestamp, event_type, priority, event_data)
select
  column1 || ':' || column2, column1, column2, column3, column4, column5,
  iif(json_valid(column6), column6, json_object('raw', column6))
from (values {rows})
