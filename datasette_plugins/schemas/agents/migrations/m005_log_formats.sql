-- Each log, the format and version that read it, and where reading stopped. `stem` is its file
-- name without endings, which stays the same when the log is archived or compressed.
create table _tracebook_logs (
  path text primary key,
  stem text not null,
  format text not null,
  version integer not null,
  cursor blob
);

-- The keys of the rows that each log gave, as JSON lists by table; one row for each batch.
create table _tracebook_log_rows (path text not null, keys text not null);
create index _tracebook_log_rows_by_path on _tracebook_log_rows (path);

create view _tracebook_log_keys as
select _tracebook_log_rows.path, list.key as table_name, item.value as key
from _tracebook_log_rows, json_each(keys) as list, json_each(list.value) as item;

-- Rows that an earlier format or version made, while the log at `path` is read again.
create table _tracebook_outdated (
  table_name text not null,
  key text not null,
  path text not null,
  -- The log still holds what this row was made from.
  has_source integer not null,
  -- A log that is not being read again gave this row too.
  is_shared integer not null default 0,
  -- The log has been read to its end.
  is_due integer not null default 0,
  primary key (table_name, key, path)
) without rowid;
