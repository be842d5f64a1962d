-- The first request to carry a result tells when the tool finished.
insert into tool_results (id, flow_id, call_key, timestamp, timestamp_mono, success, result)
values {rows}
on conflict (id) do update set
  flow_id = excluded.flow_id, timestamp = excluded.timestamp,
  timestamp_mono = excluded.timestamp_mono, success = excluded.success, result = excluded.result
where (excluded.timestamp_mono, excluded.flow_id) < (timestamp_mono, flow_id)
