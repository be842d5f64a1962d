insert into drop_log (flow_id, sequence, timestamp, event_type, priority, reason)
values {rows}
