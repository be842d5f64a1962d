-- Times are compared as instants: as text, `T` sorts after a space and an offset is ignored.
-- A flow at the very start of 1970 has no known date, and so no age.

delete from flows where id in (
  select id from flows
  where expires_at is not null and julianday(expires_at) < julianday(:now)
  union all
  select flow_id from flow_figures
  where called_at > '1970-01-01T00:00:00.000Z' and called_at < :flows
);

delete from events where expires_at is not null and julianday(expires_at) < julianday(:now);

delete from events where flow_id in (
  select flow_id from flow_figures
  where called_at > '1970-01-01T00:00:00.000Z' and called_at < :events and event_count > 0
);

delete from drop_log where julianday(timestamp) < julianday(:drop_log);

delete from metrics where julianday(timestamp) < julianday(
  case granularity when 'minute' then :minute when 'hour' then :hour when 'day' then :day end
);
