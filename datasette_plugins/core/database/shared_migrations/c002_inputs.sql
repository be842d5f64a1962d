-- The format and version that read each input. Both are null in an input that was passed over.
alter table _tracebook_files add column format text;
alter table _tracebook_files add column version text;
-- A hash of all the formats that were tried. It is null in rows from before formats were recorded.
alter table _tracebook_files add column formats_tried text;
-- MessagePack: the other files that belong to the input, each with its size and time.
alter table _tracebook_files add column side_files blob;

-- What was not understood, by the input that held it.
create table _tracebook_unread (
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
