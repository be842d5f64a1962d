-- TigerHill's schema v2. In each table our own columns follow a blank line, and are NULL in rows
-- that TigerHill writes. Bodies come last, so that reading a figure never has to step over one.

create table if not exists schema_version (
  version integer primary key,
  applied_at timestamp default current_timestamp,
  description text
);

insert into schema_version (version, description)
select 2, 'Sessions, turns, requests, prompt components, responses and spans'
where not exists (select 1 from schema_version where version = 2);

create table if not exists sessions (
  id text primary key,
  title text,
  start_time timestamp not null,
  end_time timestamp,
  duration_seconds integer,
  status text check (status in ('success', 'error', 'timeout', 'cancelled')),
  total_turns integer default 0,
  primary_model text,
  primary_provider text,
  metadata json,
  created_at timestamp default current_timestamp
);

create index if not exists idx_sessions_start_time on sessions (start_time desc);
create index if not exists idx_sessions_model on sessions (primary_model);
create index if not exists idx_sessions_status on sessions (status);

create table if not exists turns (
  id text primary key,
  session_id text not null references sessions (id) on delete cascade,
  turn_number integer not null,
  timestamp timestamp not null,
  metadata json,
  created_at timestamp default current_timestamp
);

create index if not exists idx_turns_session on turns (session_id, turn_number);

create table if not exists llm_requests (
  id text primary key,
  turn_id text not null references turns (id) on delete cascade,
  request_id text,
  timestamp timestamp not null,
  provider text,
  protocol text,
  model text,
  method text,
  endpoint_url text,
  temperature real,
  max_tokens integer,
  top_p real,
  top_k integer,
  frequency_penalty real,
  presence_penalty real,
  created_at timestamp default current_timestamp,

  step integer,
  previous_request_id text,
  system_tokens integer,
  tool_tokens integer,
  history_tokens integer,
  new_tokens integer,
  repeated_tokens integer,
  preamble_key text,

  stop_sequences json,
  other_params json,
  metadata json,
  headers json,
  raw_body json
);

create index if not exists idx_requests_turn on llm_requests (turn_id);
create index if not exists idx_requests_provider on llm_requests (provider);
create index if not exists idx_requests_model on llm_requests (model);

create table if not exists prompt_components (
  id text primary key,
  request_id text not null references llm_requests (id) on delete cascade,
  component_type text not null,
  role text,
  order_index integer not null,
  token_count integer,
  source text,
  template_id text,
  created_at timestamp default current_timestamp,
  metadata json,
  content text,
  content_json json
);

create index if not exists idx_components_request on prompt_components (request_id, order_index);
create index if not exists idx_components_type on prompt_components (component_type);

create table if not exists llm_responses (
  id text primary key,
  request_id text not null references llm_requests (id) on delete cascade,
  timestamp timestamp not null,
  status_code integer,
  response_time_ms integer,
  input_tokens integer,
  output_tokens integer,
  total_tokens integer,
  cached_tokens integer,
  estimated_cost_usd real,
  is_success boolean,
  finish_reason text,
  error_type text,
  error_code text,
  retry_after integer,
  created_at timestamp default current_timestamp,

  provider_response_id text,
  reply_key text,
  integrity text,
  completeness integer,
  is_streamed boolean,
  first_byte_ms integer,
  reasoning_tokens integer,
  reported_cost_usd real,
  service_tier text,

  error_message text,
  metadata json,
  headers json,
  raw_body json
);

create index if not exists idx_responses_request on llm_responses (request_id);
create index if not exists idx_responses_status on llm_responses (is_success, status_code);
create index if not exists idx_responses_error_type on llm_responses (error_type);

create table if not exists response_spans (
  id text primary key,
  response_id text not null references llm_responses (id) on delete cascade,
  span_type text not null,
  order_index integer not null,
  stream_index integer,
  timestamp real,
  start_char integer,
  end_char integer,
  token_count integer,
  language text,
  is_executable boolean,
  tool_name text,
  tool_call_id text,
  created_at timestamp default current_timestamp,
  metadata json,
  content text,
  content_json json,
  tool_input json,
  tool_output json
);

create index if not exists idx_spans_response on response_spans (response_id, order_index);
create index if not exists idx_spans_span_type
  on response_spans (span_type, tool_name, language, token_count, response_id);
