-- The OpenTelemetry log events that agents export: one row for each call, failed call, prompt,
-- outcome of a tool and start of a subagent. No report reads this table. An event that no transcript
-- has is copied to `responses`, `messages` or `tool_calls`, with the precedence -100.
create table if not exists telemetry_events (
  event_key text primary key not null,
  session_id text not null,
  parent_session_id text,
  agent text not null,
  kind text not null check (kind in ('call', 'error', 'prompt', 'tool', 'subagent')),
  happened_at text not null,
  person text,
  project_dir text,
  agent_version text,
  item_id text,
  duration_ms integer,
  provider text,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cache_write_1h_tokens integer,
  reasoning_tokens integer,
  tier text,
  reported_cost_usd real,
  purpose text,
  tool_name text,
  outcome text check (outcome in ('success', 'failure', 'refused')),
  content text,
  output text
);
create index if not exists idx_telemetry_events_session on telemetry_events (session_id);
create index if not exists idx_telemetry_events_request on telemetry_events (item_id)
where kind = 'call';

create trigger if not exists telemetry_events_inserted after insert on telemetry_events begin
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists telemetry_events_updated after update on telemetry_events begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;

-- The API's id for the request, where a transcript has it. Telemetry names a call by this.
alter table responses add column request_id text;

-- What telemetry alone says. `has_failed` is 1 or null.
alter table responses add column person text;
alter table responses add column duration_ms integer;
alter table responses add column has_failed integer;
alter table sessions add column person text;

alter table usage_rollup add column person text;
alter table usage_rollup add column failed_calls integer not null default 0;
