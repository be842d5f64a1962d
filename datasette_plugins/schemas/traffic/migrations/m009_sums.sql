-- What the dashboard reads, as of the last job. The sums are by quarter of an hour, hour and UTC day.

create table usage_sums (
  minutes integer not null,
  called_at text not null,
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
  failed_calls integer not null
);
create index usage_sums_by_time on usage_sums (minutes, called_at);

-- The same, of the calls that asked for each tool.
create table tool_usage_sums (
  minutes integer not null,
  called_at text not null,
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
  tool_name text
);
create index tool_usage_sums_by_time on tool_usage_sums (minutes, called_at, tool_name);

create table tool_sums (
  minutes integer not null,
  called_at text not null,
  model text,
  tool_name text,
  calls integer not null,
  successes integer not null,
  failures integer not null,
  timed_calls integer not null,
  total_duration_ms integer
);
create index tool_sums_by_time on tool_sums (minutes, called_at);

-- The models and tools that each task used on each UTC day. `kind` is 'model' or 'tool'.
create table task_labels (
  kind text not null,
  name text not null,
  task_id text not null,
  day text not null,
  primary key (kind, name, task_id, day)
) without rowid;
create index task_labels_by_day on task_labels (day);

-- The next job fills them.
insert or ignore into _tracebook_stale_days
select distinct substr(called_at, 1, 10) from flow_figures where called_at is not null;
