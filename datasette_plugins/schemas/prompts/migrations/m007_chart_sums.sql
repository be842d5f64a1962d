-- As `usage_sums`, with no model: far fewer rows for a chart.
create table total_sums (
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
  timed_calls integer,
  duration_ms integer,
  prompt_tokens integer,
  system_tokens integer,
  tool_tokens integer,
  history_tokens integer,
  new_tokens integer,
  counted_system real,
  counted_tools real,
  counted_history real,
  counted_new real
);
create index total_sums_by_time on total_sums (minutes, called_at);

create index session_sums_by_end on session_sums (model, last_at);

insert or ignore into _tracebook_stale_days select substr(called_at, 1, 10) from usage_sums;
