-- As `usage_sums` and `tool_usage_sums`, with no project or person: far fewer rows for a chart.

create table model_sums (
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
create index model_sums_by_time on model_sums (minutes, called_at);

create table tool_model_sums (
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
create index tool_model_sums_by_time on tool_model_sums (minutes, called_at, tool_name);

create index session_sums_by_end on session_sums (model, ended_at);
create index session_sums_by_cost on session_sums (model, cost_usd);

insert or ignore into _tracebook_stale_days select substr(called_at, 1, 10) from usage_sums;
