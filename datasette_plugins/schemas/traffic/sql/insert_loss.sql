-- The sequence tells apart the losses of one moment, which an export would take for one.
insert into drop_log (timestamp, flow_id, event_type, priority, reason, sequence)
values (
  ?, (select id from flows where id = ?), ?, 'high', ?,
  (select coalesce(max(id), 0) + 1 from drop_log)
)
