insert into events (id, flow_id, sequence, timestamp, event_type, priority, event_data)
values (?1 || ':' || ?2, ?1, ?2, ?3, ?4, ?5, iif(json_valid(?6), ?6, json_object('raw', ?6)))
