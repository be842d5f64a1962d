-- What the dashboard and the list of sessions read, so that their time does not grow with the calls.

-- For each session with its subagents: a row for each model, and one for all with the model ''.
-- `first_at` and `last_at` are the quarters of an hour of its calls.
create table session_sums (
  model text not null,
  session_id text not null,
  agent text,
  project_dir text,
  person text,
  first_at text,
  last_at text,
  started_at text,
  ended_at text,
  calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  unpriced_calls integer not null,
  incomplete_calls integer not null,
  unlogged_tokens integer,
  unlogged_cost_usd real,
  primary key (model, session_id)
) without rowid;
create index session_sums_by_session on session_sums (session_id);
create index session_sums_by_project on session_sums (project_dir) where model = '';

-- The tools that each session or its subagents used.
create table session_tools (
  tool_name text not null,
  session_id text not null,
  primary key (tool_name, session_id)
) without rowid;
create index session_tools_by_session on session_tools (session_id);

create index idx_usage_rollup_root on usage_rollup (root_session_id);
create index idx_tool_totals_first_at on tool_totals (first_at);
create index idx_tool_totals_last_at on tool_totals (last_at, first_at);

-- The sessions whose rows in those two tables are out of date. Empty between our transactions.
create table _tracebook_stale_roots (root_session_id text primary key) without rowid;

create view _tracebook_session_sums as
select
  iif(each_model, model, '') as model, family.session_id, family.agent, family.project_dir,
  coalesce((select person from sessions where session_id = family.session_id), max(person)) as person,
  iif(count(calls), iif(count(calls) = count(called_at), min(called_at), null), ended_at) as first_at,
  iif(count(calls), max(called_at), ended_at) as last_at,
  started_at, ended_at, coalesce(sum(calls), 0) as calls,
  sum(input_tokens) as input_tokens, sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens, sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd, coalesce(sum(unpriced_calls), 0) as unpriced_calls,
  coalesce(sum(incomplete_calls), 0) as incomplete_calls,
  sum(unlogged_tokens) as unlogged_tokens, sum(unlogged_cost_usd) as unlogged_cost_usd
from (
  -- Only its subagents' logs may be there.
  select
    root_session_id as session_id,
    coalesce(max(agent) filter (where session_id = root_session_id), max(agent)) as agent,
    coalesce(max(project_dir) filter (where session_id = root_session_id), min(project_dir))
      as project_dir,
    min(started_at) as started_at, max(ended_at) as ended_at
  from _tracebook_stale_roots cross join session_totals using (root_session_id)
  group by root_session_id
) as family
cross join (select false as each_model union all select true)
left join usage_rollup as used on used.root_session_id = family.session_id
where not each_model or model != ''
group by family.session_id, 1;

create view _tracebook_session_tools as
select distinct tool_name, root_session_id as session_id
from _tracebook_stale_roots
cross join session_totals using (root_session_id)
cross join tool_totals using (session_id)
where tool_name is not null;

-- Usage by quarter of an hour, hour and UTC day: in all, and of the sessions that used each tool.
create table usage_sums (
  minutes integer not null,
  called_at text not null,
  agent text,
  project_dir text,
  person text,
  model text,
  calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  unpriced_calls integer not null,
  incomplete_calls integer not null,
  unlogged_tokens integer,
  unlogged_cost_usd real,
  failed_calls integer not null,
  cache_savings_usd real
);
create index usage_sums_by_time on usage_sums (minutes, called_at);

create table tool_usage_sums (
  minutes integer not null,
  called_at text not null,
  agent text,
  project_dir text,
  person text,
  model text,
  calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  unpriced_calls integer not null,
  incomplete_calls integer not null,
  unlogged_tokens integer,
  unlogged_cost_usd real,
  failed_calls integer not null,
  cache_savings_usd real,
  tool_name text
);
create index tool_usage_sums_by_time on tool_usage_sums (minutes, called_at, tool_name);

-- The rows of `tool_totals`, by the UTC days of their first and last calls: in all, and by the rows
-- of `session_sums`.
create table tool_sums (
  first_day text not null,
  last_day text,
  source_app text,
  tool_name text,
  successes integer not null,
  failures integer not null,
  refusals integer not null,
  timed_calls integer not null,
  total_duration_ms integer
);
create index tool_sums_by_day on tool_sums (first_day);

create table session_tool_sums (
  first_day text not null,
  last_day text,
  source_app text,
  tool_name text,
  successes integer not null,
  failures integer not null,
  refusals integer not null,
  timed_calls integer not null,
  total_duration_ms integer,
  model text not null,
  agent text,
  project_dir text,
  person text
);
create index session_tool_sums_by_day on session_tool_sums (first_day, model);

-- The UTC days whose rows in those four tables are out of date. Queries add these up themselves.
create table _tracebook_stale_days (day text primary key) without rowid;

create trigger session_totals_inserted after insert on session_totals begin
  insert into _tracebook_stale_roots values (new.root_session_id) on conflict do nothing;
end;
create trigger session_totals_deleted after delete on session_totals begin
  insert into _tracebook_stale_roots values (old.root_session_id) on conflict do nothing;
end;

-- A session's gap is recorded when another session of its series changes, too.
create trigger usage_rollup_updated after update on usage_rollup begin
  insert into _tracebook_stale_roots values (new.root_session_id) on conflict do nothing;
end;
create trigger usage_rollup_deleted after delete on usage_rollup begin
  insert into _tracebook_stale_roots values (old.root_session_id) on conflict do nothing;
  insert into _tracebook_stale_days
  select substr(old.called_at, 1, 10) where old.called_at is not null on conflict do nothing;
end;

insert into _tracebook_stale_roots select distinct root_session_id from session_totals;
insert into session_sums select * from _tracebook_session_sums;
insert into session_tools select * from _tracebook_session_tools;
delete from _tracebook_stale_roots;

insert into _tracebook_stale_days
select substr(called_at, 1, 10) from usage_rollup where called_at is not null
union select substr(first_at, 1, 10) from tool_totals where first_at is not null;
