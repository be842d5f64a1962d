insert or ignore into sync_metadata (id) values (1);

update sync_metadata set
  sync_status = :status,
  error_message = :message,
  updated_at = :now,
  last_sync_at = iif(:status = 'idle', :now, last_sync_at),
  last_trace_timestamp = iif(
    :status = 'idle', (select max(started_at) from trace_stats), last_trace_timestamp
  );
