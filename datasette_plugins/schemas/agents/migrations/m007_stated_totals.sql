-- What tells calls apart if a relay gives several the same id.
alter table responses add column variant text;

-- What an agent itself says that a session has used. It is compared with `responses`, never added.
create table if not exists stated_totals (
  session_id text primary key not null,
  stated_at text not null,
  input_tokens integer not null,
  cache_write_tokens integer not null,
  cache_read_tokens integer not null,
  output_tokens integer not null,
  cost_usd real,
  includes_subagents integer not null,
  series text not null
);
create index if not exists idx_stated_totals_series on stated_totals (series);

-- By how much a session's calls fall short of its stated total. Set in its last row alone.
alter table usage_rollup add column unlogged_tokens integer;
alter table usage_rollup add column unlogged_cost_usd real;
create index if not exists idx_usage_rollup_unlogged on usage_rollup (session_id)
where unlogged_tokens is not null;

create trigger if not exists stated_totals_inserted after insert on stated_totals begin
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists stated_totals_updated after update on stated_totals begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;
create trigger if not exists stated_totals_deleted after delete on stated_totals begin
  insert into _tracebook_stale_sessions
  select old.session_id union all select session_id from stated_totals where series = old.series
  on conflict do nothing;
end;
create trigger if not exists sessions_unstated after delete on sessions begin
  delete from stated_totals where session_id = old.session_id;
end;
