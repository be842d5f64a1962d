-- The Cupid Dashboard's tables, with our own columns among them, and scores. Long text comes last
-- in a row, so that reading its figures never has to step over it.

create table if not exists sync_metadata (
  id integer primary key check (id = 1),
  last_sync_at text,
  last_trace_timestamp text,
  sync_status text default 'idle',
  error_message text,
  updated_at text default current_timestamp
);
insert or ignore into sync_metadata (id) values (1);

create table if not exists sessions (
  id text primary key,
  created_at text not null,
  environment text,
  trace_count integer default 0,
  total_cost real default 0,
  avg_latency real default 0,
  first_trace_at text,
  last_trace_at text,
  mortal_name text,
  match_name text,
  max_chapter integer default -1,
  is_complete integer default 0,
  tags_json text,
  synced_at text default current_timestamp,
  user_id text,
  ended_at text,
  failed_traces integer default 0,
  calls integer default 0,
  unpriced_calls integer default 0,
  total_tokens integer,
  reported integer not null default 1,
  reported_cost real,
  reported_traces integer
);
create index if not exists idx_sessions_created_at on sessions (created_at desc);
create index if not exists idx_sessions_is_complete on sessions (is_complete);

create table if not exists traces (
  id text primary key,
  session_id text references sessions (id),
  user_id text,
  name text,
  timestamp text not null,
  total_cost real,
  latency real,
  tags_json text,
  chapter text,
  mortal_name text,
  match_name text,
  environment text,
  release text,
  reported integer not null default 1,
  reported_cost real,
  counted_cost real,
  updated_at text,
  synced_at text default current_timestamp,
  metadata_json text,
  input_json text,
  output_json text
);
create index if not exists idx_traces_session_id on traces (session_id);
create index if not exists idx_traces_timestamp on traces (timestamp desc);
create index if not exists idx_traces_chapter on traces (chapter);

-- `parent_observation_id` is no foreign key: a span is sent when it ends, so children come first,
-- and a parent that another service recorded may never come.
create table if not exists observations (
  id text primary key,
  trace_id text not null references traces (id),
  parent_observation_id text,
  type text not null,
  name text,
  start_time text,
  end_time text,
  latency_ms real,
  model text,
  total_tokens integer,
  prompt_tokens integer,
  completion_tokens integer,
  calculated_total_cost real,
  level text,
  status_message text,
  cache_read_tokens integer,
  cache_write_tokens integer,
  cost_source text,
  provider text,
  response_id text,
  agent_name text,
  first_token_ms real,
  prompt_name text,
  prompt_version text,
  session_id text,
  user_id text,
  environment text,
  release text,
  trace_name text,
  trace_tags_json text,
  trace_metadata_json text,
  updated_at text,
  synced_at text default current_timestamp,
  metadata_json text,
  input_json text,
  output_json text
);
create index if not exists idx_observations_trace_id on observations (trace_id);
create index if not exists idx_observations_type on observations (type);
create index if not exists idx_observations_name on observations (name);
create index if not exists idx_observations_parent on observations (parent_observation_id);
create index if not exists idx_observations_errors
  on observations (strftime('%Y-%m-%dT%H:%M:%fZ', start_time)) where level = 'ERROR';
create index if not exists idx_observations_tools
  on observations (type, name, start_time, latency_ms, level, calculated_total_cost)
  where type in ('TOOL', 'TOOL_CALL');

create table if not exists scores (
  id text primary key,
  name text not null,
  value real,
  string_value text,
  data_type text,
  source text,
  timestamp text not null,
  trace_id text,
  observation_id text,
  session_id text,
  environment text,
  comment text,
  metadata_json text,
  updated_at text,
  synced_at text default current_timestamp
);
create index if not exists idx_scores_trace_id on scores (trace_id, name);
create index if not exists idx_scores_timestamp on scores (timestamp);

create table if not exists agent_stats_cache (
  agent_name text primary key,
  execution_count integer default 0,
  total_latency_ms real default 0,
  avg_latency_ms real default 0,
  total_cost real default 0,
  total_tokens integer default 0,
  error_count integer default 0,
  success_rate real default 100,
  last_execution_at text,
  updated_at text default current_timestamp,
  unpriced_calls integer default 0
);

create table if not exists daily_metrics (
  date text primary key,
  session_count integer default 0,
  trace_count integer default 0,
  total_cost real default 0,
  avg_latency real default 0,
  total_tokens integer default 0,
  updated_at text default current_timestamp,
  unpriced_calls integer default 0
);
create index if not exists idx_daily_metrics_date on daily_metrics (date desc);
