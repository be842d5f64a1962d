update flows set flow_integrity = 'interrupted', error_type = 'unknown_error', error_message = :cause
where id in (
  select flow_id from _tracebook_open_flows where recorder = :recorder or flow_id = :flow_id
);

delete from _tracebook_open_flows where recorder = :recorder or flow_id = :flow_id;
