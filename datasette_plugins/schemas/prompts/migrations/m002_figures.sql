create index if not exists llm_responses_by_reply on llm_responses (reply_key)
  where reply_key is not null;

create table if not exists response_usage (
  response_id text not null references llm_responses (id) on delete cascade,
  position integer not null,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cache_write_1h_tokens integer not null default 0,
  web_searches integer not null default 0,
  primary key (response_id, position)
);

create table if not exists request_summaries (
  request_id text primary key references llm_requests (id) on delete cascade,
  session_id text,
  turn_number integer,
  step integer,
  previous_request_id text,
  is_call boolean not null,
  called_at text,
  provider text,
  model text,
  response_id text,
  provider_response_id text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  duration_ms integer,
  ok boolean,
  error_type text,
  finish_reason text,
  system_tokens integer,
  tool_tokens integer,
  history_tokens integer,
  new_tokens integer,
  repeated_tokens integer,
  preamble_key text
);

create index if not exists request_summaries_by_time on request_summaries (called_at);
create index if not exists request_summaries_by_session on request_summaries (session_id, step);
create index if not exists request_summaries_by_preamble
  on request_summaries (preamble_key, model, called_at);

-- The version of the prices that the costs were last computed from.
create table if not exists _tracebook_priced_with (version text not null);
