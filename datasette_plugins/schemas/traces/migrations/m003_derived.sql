-- What `refresh` works out from traces and observations.

create table if not exists model_calls (
  call_id text not null,
  trace_id text not null,
  called_at text not null,
  session_id text,
  agent_name text not null,
  provider text,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  total_tokens integer,
  cost_usd real,
  cost_source text,
  duration_ms real,
  ok integer,
  response_id text
);
create index if not exists idx_model_calls_trace_id on model_calls (trace_id);
create index if not exists idx_model_calls_called_at on model_calls (called_at);

create table if not exists agent_runs (
  observation_id text not null,
  trace_id text not null,
  agent_name text not null,
  started_at text not null,
  duration_ms real,
  ok integer not null,
  calls integer not null,
  unpriced_calls integer not null,
  total_tokens integer,
  cost_usd real
);
create index if not exists idx_agent_runs_trace_id on agent_runs (trace_id);
create index if not exists idx_agent_runs_agent on agent_runs (agent_name, started_at);
create index if not exists idx_agent_runs_started_at on agent_runs (started_at);

create table if not exists trace_stats (
  trace_id text primary key,
  started_at text not null,
  name text,
  session_id text,
  user_id text,
  chapter integer,
  duration_ms real,
  observations integer not null,
  errors integer not null,
  reached_end integer not null,
  calls integer not null,
  unpriced_calls integer not null,
  total_tokens integer,
  cost_usd real,
  plain_sum_tokens integer,
  plain_sum_cost_usd real
);
create index if not exists idx_trace_stats_started_at on trace_stats (started_at);

-- Rollups. A refresh takes a changed trace's old rows out of them and puts its new ones in, so its
-- work does not grow with the database. No time zone has an offset finer than a quarter of an hour.

-- `known` has a bit for each figure that is not NULL. Calls with different unknowns are kept
-- apart, so that a sum becomes unknown again when its last known part is taken out.
create table if not exists usage_quarters (
  quarter text not null,
  provider text not null,
  model text not null,
  known integer not null,
  calls integer not null,
  failed_calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  primary key (quarter, provider, model, known)
) without rowid;

create table if not exists agent_quarters (
  quarter text not null,
  agent_name text not null,
  runs integer not null,
  failed_runs integer not null,
  timed_runs integer not null,
  duration_ms real not null,
  calls integer not null,
  unpriced_calls integer not null,
  total_tokens integer not null,
  cost_usd real not null,
  primary key (quarter, agent_name)
) without rowid;

create table if not exists agent_totals (
  agent_name text primary key,
  runs integer not null,
  failed_runs integer not null,
  timed_runs integer not null,
  duration_ms real not null,
  calls integer not null,
  unpriced_calls integer not null,
  total_tokens integer not null,
  cost_usd real not null
) without rowid;

create table if not exists trace_quarters (
  quarter text not null,
  chapter integer not null,
  name text not null,
  traces integer not null,
  failed_traces integer not null,
  timed_traces integer not null,
  priced_traces integer not null,
  duration_ms real not null,
  observations integer not null,
  calls integer not null,
  unpriced_calls integer not null,
  total_tokens integer not null,
  cost_usd real not null,
  primary key (quarter, chapter, name)
) without rowid;

create table if not exists session_days (
  day text not null,
  session_id text not null,
  traces integer not null,
  primary key (day, session_id)
) without rowid;

create trigger if not exists usage_quarters_emptied after update on usage_quarters
when new.calls = 0 begin
  delete from usage_quarters
  where (quarter, provider, model, known) = (new.quarter, new.provider, new.model, new.known);
end;

create trigger if not exists agent_quarters_emptied after update on agent_quarters
when new.runs + new.calls = 0 begin
  delete from agent_quarters where (quarter, agent_name) = (new.quarter, new.agent_name);
end;

create trigger if not exists agent_totals_emptied after update on agent_totals
when new.runs + new.calls = 0 begin
  delete from agent_totals where agent_name = new.agent_name;
end;

create trigger if not exists trace_quarters_emptied after update on trace_quarters
when new.traces = 0 begin
  delete from trace_quarters where (quarter, chapter, name) = (new.quarter, new.chapter, new.name);
end;

create trigger if not exists session_days_emptied after update on session_days
when new.traces = 0 begin
  delete from session_days where (day, session_id) = (new.day, new.session_id);
end;
