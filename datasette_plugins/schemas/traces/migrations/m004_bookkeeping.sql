-- What has changed since the last refresh, whoever wrote it; the search index; places in a sync.

create table if not exists _tracebook_stale_traces (trace_id text unique);
create table if not exists _tracebook_stale_sessions (session_id text unique);

-- The prices and settings that the derived tables were made with.
create table if not exists _tracebook_derived_with (
  name text primary key,
  value text not null
) without rowid;

-- The index keeps no text, and so cannot take words out. A row that changes loses its document
-- instead, and gets a new one; document numbers are never used twice.
create virtual table if not exists _tracebook_search using fts5 (input, output, content = '');
-- A batch is written as one segment, and segments are merged less often than by default.
insert into _tracebook_search (_tracebook_search, rank) values ('hashsize', 16000000);
insert into _tracebook_search (_tracebook_search, rank) values ('automerge', 8);
create table if not exists _tracebook_search_documents (
  document integer primary key autoincrement,
  observation_rowid integer,
  trace_rowid integer
);
create unique index if not exists _tracebook_search_observations
  on _tracebook_search_documents (observation_rowid) where observation_rowid is not null;
create unique index if not exists _tracebook_search_traces
  on _tracebook_search_documents (trace_rowid) where trace_rowid is not null;

-- `source` is a hash of the address and the public key. A window with no `position` is not begun.
create table if not exists _tracebook_langfuse_windows (
  source text not null,
  list text not null,
  read_from text not null,
  watermark text,
  window_start text,
  window_end text,
  position text,
  primary key (source, list)
) without rowid;

-- `insert or replace`, which Cupid uses, fires no delete trigger and may reuse a rowid, so the
-- insert triggers drop documents too.
create trigger if not exists tracebook_observation_added after insert on observations begin
  insert into _tracebook_stale_traces values (new.trace_id) on conflict do nothing;
  delete from _tracebook_search_documents where observation_rowid = new.rowid;
end;

create trigger if not exists tracebook_observation_changed after update on observations begin
  insert into _tracebook_stale_traces values (old.trace_id), (new.trace_id) on conflict do nothing;
end;

create trigger if not exists tracebook_observation_reworded
after update of input_json, output_json on observations
when old.input_json is not new.input_json or old.output_json is not new.output_json begin
  delete from _tracebook_search_documents where observation_rowid = old.rowid;
end;

create trigger if not exists tracebook_observation_removed after delete on observations begin
  insert into _tracebook_stale_traces values (old.trace_id) on conflict do nothing;
  delete from _tracebook_search_documents where observation_rowid = old.rowid;
end;

create trigger if not exists tracebook_trace_added after insert on traces begin
  insert into _tracebook_stale_traces values (new.id) on conflict do nothing;
  delete from _tracebook_search_documents where trace_rowid = new.rowid;
end;

create trigger if not exists tracebook_trace_changed after update on traces begin
  insert into _tracebook_stale_traces values (old.id), (new.id) on conflict do nothing;
  delete from _tracebook_search_documents
  where trace_rowid = old.rowid
    and (old.input_json is not new.input_json or old.output_json is not new.output_json);
end;

create trigger if not exists tracebook_trace_removed after delete on traces begin
  insert into _tracebook_stale_traces values (old.id) on conflict do nothing;
  delete from _tracebook_search_documents where trace_rowid = old.rowid;
end;

create trigger if not exists tracebook_session_added after insert on sessions begin
  insert into _tracebook_stale_sessions values (new.id) on conflict do nothing;
end;

create trigger if not exists tracebook_session_changed after update on sessions begin
  insert into _tracebook_stale_sessions values (new.id) on conflict do nothing;
end;
