-- What only the recording proxy knows.

alter table flows add column first_token_ms integer;

-- The calls that have started and not ended, each with the recorder that is following it.
create table _tracebook_open_flows (
  flow_id text primary key references flows (id) on delete cascade,
  recorder text not null
) without rowid;
