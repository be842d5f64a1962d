-- What `forget` has deleted, and must not be stored again. A period has two times and no name.
create table if not exists _tracebook_forgotten (
  number integer primary key autoincrement,
  kind text not null,
  name text,
  since text,
  until text,
  forgotten_at text not null,
  -- How many rows have been refused since.
  refused integer not null default 0
);

-- The ids of the rows that each entry has deleted or refused. `place` says what they are ids of.
create table if not exists _tracebook_forgotten_ids (
  place text not null,
  id text not null,
  entry integer not null,
  primary key (place, id, entry)
) without rowid;
