-- A table that exists gets the columns that it lacks.
create table if not exists _tracebook_files (
  path text primary key,
  size integer not null,
  modified_ns integer not null,
  -- The format and version that read the input. Both are null if it was passed over.
  format text,
  version text,
  -- A hash of all the formats that were tried. Null in rows from before formats were recorded.
  formats_tried text,
  -- MessagePack: the other files that belong to the input, each with its size and time.
  side_files blob
) without rowid;

-- What was not understood, by the input that held it.
create table if not exists _tracebook_unread (
  input text not null,
  kind text not null,
  name text not null,
  count integer not null,
  primary key (input, kind, name)
) without rowid;

-- The versions of the prices, mappings and settings that the stored rows were worked out with.
create table if not exists _tracebook_derived_with (
  name text primary key,
  value text not null
) without rowid;
