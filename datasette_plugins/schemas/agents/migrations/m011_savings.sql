-- Why sessions cost what they did. Derived, one session at a time.

create table if not exists token_costs (
  session_id text primary key not null,
  input_cost_usd real not null,
  cache_write_cost_usd real not null,
  cache_read_cost_usd real not null,
  output_cost_usd real not null
);

create table if not exists avoidable_costs (
  session_id text not null,
  project_dir text,
  agent text,
  person text,
  cause text not null,
  item_id text not null,
  called_at text not null,
  model text,
  tokens integer not null,
  cost_usd real,
  idle_ms integer,
  tool_name text,
  later_calls integer,
  first_read_id text
);
create index if not exists idx_avoidable_costs_session on avoidable_costs (session_id);
create index if not exists idx_avoidable_costs_called_at on avoidable_costs (called_at);

-- Those added up by UTC day and by month: for each tool, and in all with the tool ''. A name that is
-- unknown is '' too. They have so many kinds that sums by day alone would be too slow to read.
create table if not exists avoidable_cost_totals (
  tool_name text not null,
  span text not null,
  starts_on text not null,
  cause text not null,
  project_dir text not null,
  agent text not null,
  person text not null,
  model text not null,
  times integer not null,
  tokens integer not null,
  cost_usd real not null,
  unpriced_calls integer not null,
  primary key (tool_name, span, starts_on, cause, project_dir, agent, person, model)
) without rowid;
create index if not exists idx_avoidable_cost_totals_emptied on avoidable_cost_totals (times)
where times = 0;

create index if not exists idx_messages_summaries on messages (session_id, timestamp)
where kind = 'summary';

insert or ignore into _tracebook_stale_sessions select session_id from session_totals;
