-- What a recording tells that Langley's tables have no place for.

create index flows_by_reply on flows (reply_key) where reply_key is not null;

-- A result arrives in a later request than its call, perhaps from a file that is imported first.
create table tool_results (
  id text primary key,
  flow_id text not null references flows (id) on delete cascade,
  call_key text not null,
  timestamp text not null,
  timestamp_mono integer,
  success integer not null,
  result text
);
create index tool_results_by_call on tool_results (call_key, timestamp_mono);
create index tool_results_by_flow on tool_results (flow_id);
create index tool_invocations_by_call on tool_invocations (call_key, timestamp)
  where call_key is not null;
create index tool_invocations_failed on tool_invocations (flow_id) where success = 0;
create index tool_invocations_by_flow on tool_invocations (flow_id, task_id, success);

-- Part of the flow's own counts, and priced apart because another model may have used it.
create table extra_usage (
  flow_id text not null references flows (id) on delete cascade,
  position integer not null,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cache_write_1h_tokens integer not null default 0,
  web_searches integer not null default 0,
  primary key (flow_id, position)
);

create table _tracebook_traffic (name text primary key, value text) without rowid;
