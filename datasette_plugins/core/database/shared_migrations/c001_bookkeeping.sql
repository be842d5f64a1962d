-- The files that imports have read, so that a sync opens only those that have changed since.
create table if not exists _tracebook_files (
  path text primary key,
  size integer not null,
  modified_ns integer not null
) without rowid;

-- The `prices` setting of the last job, as JSON, for a command that is given no configuration.
create table if not exists _tracebook_settings (
  key text primary key,
  value text not null
) without rowid;
