-- One row, once the database has been pushed to a warehouse.
create table if not exists _tracebook_pushed (
  -- The database's id in the warehouse, and where the file was.
  origin integer not null,
  host text not null,
  path blob not null,
  -- The warehouse records the same version. If the two differ, every call is compared.
  version integer not null,
  -- A hash of the query and the options that the calls were read with.
  read_with integer not null,
  -- The last row of `_tracebook_changed_calls` that has been pushed.
  last_change integer not null
);

-- Filled by triggers that the first push creates. A push clears all but the deleted calls, which
-- another warehouse, or a restored one, may still hold.
create table if not exists _tracebook_changed_calls (
  number integer primary key autoincrement,
  -- '' for a call with no date.
  called_at text not null,
  call_id text not null,
  is_deleted integer not null,
  unique (called_at, call_id)
);

-- For triggers: what a row held when it was deleted, until it is inserted again.
create table if not exists _tracebook_replaced_rows (
  id text primary key,
  value text
) without rowid;
