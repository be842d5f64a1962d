-- Langley's tables, as described and as its version 3 writes them, with the columns that we add.

create table if not exists schema_version (
  id integer primary key check (id = 1),
  version integer not null,
  applied_at text not null default (datetime('now')),
  lock_holder text
);

-- Langley runs every migration above this number, and its second and third would fail on the
-- columns that are already here.
insert into schema_version (id, version) values (1, 3)
on conflict (id) do update set version = 3, applied_at = datetime('now') where version < 3;

create table if not exists flows (
  id text primary key,
  task_id text,
  task_source text
    check (task_source is null or task_source in ('explicit', 'metadata', 'inferred')),
  host text not null,
  method text not null,
  path text not null,
  url text not null,
  timestamp text not null,
  timestamp_mono integer,
  duration_ms integer,
  status_code integer,
  status_text text,
  is_sse integer default 0,
  flow_integrity text default 'complete'
    check (flow_integrity in ('complete', 'partial', 'corrupted', 'interrupted')),
  events_dropped_count integer default 0,
  request_body text,
  request_body_truncated integer default 0,
  response_body text,
  response_body_truncated integer default 0,
  request_headers text check (request_headers is null or json_valid(request_headers)),
  response_headers text check (response_headers is null or json_valid(response_headers)),
  request_signature text,
  request_signature_version integer default 1,
  input_tokens integer,
  output_tokens integer,
  cache_creation_tokens integer,
  cache_read_tokens integer,
  total_cost real,
  cost_source text check (cost_source is null or cost_source in ('exact', 'estimated')),
  model text,
  provider text default 'anthropic'
    check (provider in ('anthropic', 'bedrock', 'openai', 'gemini', 'other')),
  created_at text not null default (datetime('now')),
  expires_at text,
  -- Ours from here on. `protocol` is null in a row that another program wrote.
  protocol text,
  provider_name text,
  response_id text,
  reply_key text,
  request_hash text,
  completeness integer,
  first_byte_ms integer,
  finish_reason text,
  error_type text,
  error_message text,
  cache_write_1h_tokens integer,
  web_searches integer,
  service_tier text,
  billed_model text,
  priced_by text,
  check ((task_id is null and task_source is null)
    or (task_id is not null and task_source is not null))
);

create table if not exists events (
  id text primary key,
  flow_id text not null references flows (id) on delete cascade,
  sequence integer not null,
  timestamp text not null,
  timestamp_mono integer,
  event_type text not null,
  event_data text check (event_data is null or json_valid(event_data)),
  priority text not null default 'medium' check (priority in ('high', 'medium', 'low')),
  created_at text not null default (datetime('now')),
  expires_at text,
  unique (flow_id, sequence)
);

create table if not exists tool_invocations (
  id text primary key,
  flow_id text not null references flows (id) on delete cascade,
  task_id text,
  tool_name text not null,
  tool_type text,
  timestamp text not null,
  duration_ms integer,
  success integer,
  error_message text,
  input_tokens integer,
  output_tokens integer,
  cost real,
  created_at text not null default (datetime('now')),
  expires_at text,
  tool_use_id text,
  tool_input text,
  tool_result text,
  -- Ours: pairs the call with a row of `tool_results`.
  call_key text
);

create table if not exists pricing (
  id integer primary key autoincrement,
  provider text not null,
  model_pattern text not null,
  input_cost_per_1k real not null,
  output_cost_per_1k real not null,
  cache_creation_per_1k real,
  cache_read_per_1k real,
  effective_date text not null,
  notes text,
  unique (provider, model_pattern, effective_date)
);

create view if not exists default_pricing as
select
  'anthropic' as provider, column1 as model_pattern,
  column2 as input_cost_per_1k, column3 as output_cost_per_1k,
  column4 as cache_creation_per_1k, column5 as cache_read_per_1k,
  '2025-01-01' as effective_date
from (
  values
    ('claude-3-5-sonnet%', 0.003, 0.015, 0.00375, 0.0003),
    ('claude-3-5-haiku%', 0.0008, 0.004, 0.001, 0.00008),
    ('claude-3-opus%', 0.015, 0.075, 0.01875, 0.0015),
    ('claude-sonnet-4%', 0.003, 0.015, 0.00375, 0.0003),
    ('claude-opus-4%', 0.015, 0.075, 0.01875, 0.0015)
);

insert into pricing (
  provider, model_pattern, input_cost_per_1k, output_cost_per_1k,
  cache_creation_per_1k, cache_read_per_1k, effective_date
)
select * from default_pricing where not exists (select 1 from pricing);

create table if not exists metrics (
  id integer primary key autoincrement,
  metric_name text not null,
  metric_value real not null,
  dimensions text check (dimensions is null or json_valid(dimensions)),
  timestamp text not null,
  granularity text check (granularity in ('minute', 'hour', 'day')),
  created_at text not null default (datetime('now'))
);

create table if not exists drop_log (
  id integer primary key autoincrement,
  flow_id text,
  event_type text,
  priority text check (priority in ('high', 'medium', 'low')),
  reason text,
  timestamp text not null default (datetime('now')),
  -- Ours: the place that the event had in its stream.
  sequence integer
);

create index if not exists idx_flows_timestamp on flows (timestamp desc);
create index if not exists idx_flows_task_timestamp on flows (task_id, timestamp desc);
create index if not exists idx_flows_host_timestamp on flows (host, timestamp desc);
create index if not exists idx_flows_expires on flows (expires_at) where expires_at is not null;
create index if not exists idx_flows_analytics
  on flows (task_id, timestamp, total_cost, duration_ms);
create index if not exists idx_flows_model on flows (model, timestamp);
create index if not exists idx_flows_signature
  on flows (request_signature, timestamp desc) where request_signature is not null;

create index if not exists idx_events_type_time on events (event_type, timestamp);
create index if not exists idx_events_expires on events (expires_at) where expires_at is not null;

create index if not exists idx_tool_invocations_analytics
  on tool_invocations (tool_name, timestamp, cost, duration_ms);
create index if not exists idx_tool_invocations_task on tool_invocations (task_id, timestamp);
create index if not exists idx_tool_invocations_tool_use_id on tool_invocations (tool_use_id);

create index if not exists idx_metrics_name_time on metrics (metric_name, timestamp desc);
create index if not exists idx_metrics_granularity on metrics (granularity, timestamp desc);

create index if not exists idx_drop_log_priority_time on drop_log (priority, timestamp desc);
create index if not exists idx_drop_log_flow on drop_log (flow_id) where flow_id is not null;
