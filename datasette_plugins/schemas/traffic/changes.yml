# Where this schema's calls change, for `push`. warehouse/change_log.py explains the keys.

- table: flow_figures
  call_id: $1.flow_id
  called_at: nullif($1.called_at, '1970-01-01T00:00:00.000Z')
  when: $1.is_call
  ignored: [event_count, failed_tools]
