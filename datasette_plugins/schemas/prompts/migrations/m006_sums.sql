-- What the dashboard and the list of sessions read, as of the last job.

-- By quarter of an hour, hour and UTC day. `counted_…` shares out the provider's count of a prompt
-- among its sections.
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
  counted_new real,
  tool_name text
);
create index tool_usage_sums_by_time on tool_usage_sums (minutes, called_at, tool_name);

-- For each session: a row for each model, and one for all with the model ''. `first_at` is null if
-- a call has no date.
create table session_sums (
  model text not null,
  session_id text not null,
  first_at text,
  last_at text,
  models text,
  calls integer not null,
  failed_calls integer not null,
  prompt_tokens integer,
  output_tokens integer,
  cost_usd real,
  unpriced_calls integer not null,
  incomplete_calls integer not null,
  primary key (model, session_id)
) without rowid;
create index session_sums_by_session on session_sums (session_id);

create table session_tools (
  tool_name text not null,
  session_id text not null,
  primary key (tool_name, session_id)
) without rowid;
create index session_tools_by_session on session_tools (session_id);

create index request_summaries_by_size on request_summaries (
  input_tokens + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0), called_at
);
create index request_summaries_failed on request_summaries (
  called_at, is_call, error_type, provider, model, session_id, response_id, ok
) where not ok;

-- The UTC days and the sessions whose sums are out of date. Queries add these up themselves.
create table _tracebook_stale_days (day text primary key) without rowid;
create table _tracebook_stale_sessions (session_id text primary key) without rowid;

-- `or replace` deletes a row without firing a trigger.
create trigger summary_inserting before insert on request_summaries begin
  insert into _tracebook_stale_days
  select substr(called_at, 1, 10) from (
    select new.called_at as called_at union all
    select called_at from request_summaries where request_id = new.request_id
  )
  where called_at is not null on conflict do nothing;
  insert into _tracebook_stale_sessions
  select session_id from (
    select new.session_id as session_id union all
    select session_id from request_summaries where request_id = new.request_id
  )
  where session_id is not null on conflict do nothing;
end;

create trigger summary_updated after update on request_summaries begin
  insert into _tracebook_stale_days
  select substr(called_at, 1, 10) from (select old.called_at as called_at union all select new.called_at)
  where called_at is not null on conflict do nothing;
  insert into _tracebook_stale_sessions
  select session_id from (select old.session_id as session_id union all select new.session_id)
  where session_id is not null on conflict do nothing;
end;

create trigger summary_deleted after delete on request_summaries begin
  insert into _tracebook_stale_days
  select substr(called_at, 1, 10) from (select old.called_at as called_at)
  where called_at is not null on conflict do nothing;
  insert into _tracebook_stale_sessions
  select session_id from (select old.session_id as session_id)
  where session_id is not null on conflict do nothing;
end;

-- The requests that another program has written since the last job. Ours have a step.
create table _tracebook_unsummarised (request_id text primary key) without rowid;

create trigger foreign_request_inserted after insert on llm_requests
when new.step is null and new.id is not null begin
  insert into _tracebook_unsummarised values (new.id) on conflict do nothing;
end;

insert into _tracebook_unsummarised
select id from llm_requests where id is not null except select request_id from request_summaries;
insert into _tracebook_stale_days
select distinct substr(called_at, 1, 10) from request_summaries where called_at is not null;
insert into _tracebook_stale_sessions
select distinct session_id from request_summaries where session_id is not null;
