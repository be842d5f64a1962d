-- A table, not a dictionary, so that memory stays flat however long the log is.
create temp table if not exists hook_log_lines (
  digest blob primary key,
  copies integer not null
) without rowid;

delete from temp.hook_log_lines;
