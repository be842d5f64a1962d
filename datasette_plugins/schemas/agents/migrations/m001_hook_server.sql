-- The tables of the hook server, as it creates them. Times in integer columns are epoch
-- milliseconds.

create table if not exists events (
  id integer primary key autoincrement,
  source_app text not null,
  session_id text not null,
  hook_event_type text not null,
  payload text not null,
  chat text,
  summary text,
  timestamp integer not null,
  humanInTheLoop text,
  humanInTheLoopStatus text,
  model_name text
);
create index if not exists idx_source_app on events (source_app);
create index if not exists idx_session_id on events (session_id);
create index if not exists idx_hook_event_type on events (hook_event_type);
create index if not exists idx_timestamp on events (timestamp);

create table if not exists messages (
  id integer primary key autoincrement,
  session_id text not null,
  source_app text not null,
  role text not null,
  content text not null,
  thinking text,
  model text,
  input_tokens integer,
  output_tokens integer,
  timestamp text not null,
  uuid text not null
);
create index if not exists idx_messages_session on messages (session_id);
create index if not exists idx_messages_timestamp on messages (timestamp);
create unique index if not exists idx_messages_uuid on messages (uuid);

create table if not exists evaluation_runs (
  id integer primary key autoincrement,
  evaluator_type text not null,
  scope_type text not null,
  scope_session_id text,
  scope_source_app text,
  status text not null default 'pending',
  progress_current integer default 0,
  progress_total integer default 0,
  summary_json text,
  error_message text,
  model_name text,
  prompt_version text,
  options_json text,
  created_at integer not null,
  started_at integer,
  completed_at integer
);
create index if not exists idx_eval_runs_type on evaluation_runs (evaluator_type);
create index if not exists idx_eval_runs_status on evaluation_runs (status);
create index if not exists idx_eval_runs_created on evaluation_runs (created_at);

create table if not exists evaluation_results (
  id integer primary key autoincrement,
  run_id integer not null references evaluation_runs (id) on delete cascade,
  session_id text not null,
  source_app text not null,
  item_type text not null,
  item_id text not null,
  numeric_score real not null,
  scores_json text not null,
  rationale text,
  metadata_json text,
  created_at integer not null
);
create index if not exists idx_eval_results_run on evaluation_results (run_id);
create index if not exists idx_eval_results_session on evaluation_results (session_id);

create table if not exists evaluation_baselines (
  id integer primary key autoincrement,
  evaluator_type text not null,
  metric_name text not null,
  model_name text,
  prompt_version text,
  window_start integer not null,
  window_end integer not null,
  sample_count integer not null,
  mean_score real not null,
  stddev_score real not null,
  percentile_json text,
  created_at integer not null
);
create index if not exists idx_eval_baselines_type on evaluation_baselines (evaluator_type);

create table if not exists session_analyses (
  id integer primary key autoincrement,
  session_id text not null,
  source_app text not null,
  status text not null default 'pending',
  analysis_json text,
  summary text,
  error_message text,
  model_name text,
  prompt_version text,
  message_count integer,
  tokens_analyzed integer,
  created_at integer not null,
  completed_at integer
);
create unique index if not exists idx_session_analyses_session on session_analyses (session_id);
create index if not exists idx_session_analyses_status on session_analyses (status);

create table if not exists cross_session_insights (
  id integer primary key autoincrement,
  insight_key text not null unique,
  analysis_json text not null,
  model_name text,
  session_count integer,
  created_at integer not null
);
