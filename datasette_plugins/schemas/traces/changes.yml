# Where this schema's calls change, for `push`. warehouse/change_log.py explains the keys.

- table: model_calls
  call_id: $1.call_id
