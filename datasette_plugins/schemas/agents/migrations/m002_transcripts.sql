-- What transcripts hold beyond message text. Times in `_at` columns are UTC, spelled
-- 2026-01-31T14:05:00.000Z.
--
-- Logs repeat records: in resumed sessions, in side logs and as revisions. `precedence` says which
-- copy a row came from, and the highest wins, so that the order of reading does not matter.

-- A subagent is a session too, with a parent.
create table if not exists sessions (
  session_id text primary key not null,
  agent text not null,
  started_at text,
  project_dir text,
  git_branch text,
  agent_version text,
  parent_session_id text,
  forked_from_id text,
  tool_use_id text,
  subagent_type text,
  title text
);
create index if not exists idx_sessions_parent on sessions (parent_session_id)
where parent_session_id is not null;
create index if not exists idx_sessions_forked_from on sessions (forked_from_id)
where forked_from_id is not null;

-- All three are null in a row that the hook server, or its protocol, wrote.
alter table messages add column kind text;
alter table messages add column response_id text;
alter table messages add column precedence integer;
create index if not exists idx_messages_posted on messages (session_id) where precedence is null;

create table if not exists responses (
  response_id text primary key not null,
  session_id text not null,
  called_at text,
  provider text,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cache_write_1h_tokens integer,
  reasoning_tokens integer,
  web_searches integer,
  tier text,
  is_complete integer not null,
  reported_cost_usd real,
  precedence integer,
  cost_usd real,
  cache_savings_usd real
);
create index if not exists idx_responses_session on responses (session_id);
create index if not exists idx_responses_posted on responses (session_id) where precedence is null;
create index if not exists idx_responses_called_at on responses (called_at);

create table if not exists tool_calls (
  id integer primary key,
  tool_use_id text not null unique,
  session_id text not null,
  called_at text not null,
  tool_name text not null,
  input text,
  response_id text,
  precedence integer not null default 0,
  outcome text not null default 'no_result'
    check (outcome in ('success', 'failure', 'refused', 'no_result')),
  finished_at text,
  duration_ms integer,
  output text
);
create index if not exists idx_tool_calls_session
on tool_calls (session_id, tool_name, outcome, called_at, duration_ms);

-- Derived, one session at a time. `root_session_id` is the session itself or, for a subagent, the
-- one at the top of its line of parents.

create table if not exists session_totals (
  session_id text primary key not null,
  root_session_id text not null,
  agent text,
  project_dir text,
  title text,
  started_at text,
  ended_at text,
  messages integer not null,
  prompts integer not null,
  tool_calls integer,
  tool_failures integer
);
create index if not exists idx_session_totals_root on session_totals (root_session_id);
create index if not exists idx_session_totals_ended_at on session_totals (ended_at);

create table if not exists usage_rollup (
  called_at text,
  session_id text not null,
  root_session_id text not null,
  agent text,
  project_dir text,
  provider text,
  model text,
  calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  cache_savings_usd real,
  unpriced_calls integer not null,
  incomplete_calls integer not null
);
create index if not exists idx_usage_rollup_session on usage_rollup (session_id);
create index if not exists idx_usage_rollup_called_at on usage_rollup (called_at);

-- How far each transcript has been read.
create table if not exists _tracebook_cursors (
  path text primary key,
  cursor blob not null
);

-- The price list that the stored costs came from.
create table if not exists _tracebook_prices (version text not null);

-- The sessions whose derived rows are out of date, whoever changed them.
create table if not exists _tracebook_stale_sessions (session_id text primary key) without rowid;

create trigger if not exists sessions_inserted after insert on sessions begin
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists sessions_updated after update on sessions begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;
create trigger if not exists sessions_deleted after delete on sessions begin
  insert into _tracebook_stale_sessions values (old.session_id) on conflict do nothing;
end;

create trigger if not exists responses_inserted after insert on responses begin
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists responses_updated after update on responses begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;
create trigger if not exists responses_deleted after delete on responses begin
  insert into _tracebook_stale_sessions values (old.session_id) on conflict do nothing;
end;

-- Search. The indexes hold no text of their own. Their settings make for fewer, larger merges,
-- which takes a third off the time of building them.

create virtual table if not exists messages_fts using fts5 (
  content, thinking, content="messages", content_rowid="id"
);
insert into messages_fts (messages_fts, rank)
values ('hashsize', 8388608), ('automerge', 16), ('crisismerge', 48);
insert into messages_fts (messages_fts) values ('rebuild');

create trigger if not exists messages_inserted after insert on messages begin
  insert into messages_fts (rowid, content, thinking) values (new.id, new.content, new.thinking);
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists messages_updated after update on messages begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;
create trigger if not exists messages_reworded after update of id, content, thinking on messages
when (old.id, old.content, old.thinking) is not (new.id, new.content, new.thinking) begin
  insert into messages_fts (messages_fts, rowid, content, thinking)
  values ('delete', old.id, old.content, old.thinking);
  insert into messages_fts (rowid, content, thinking) values (new.id, new.content, new.thinking);
end;
create trigger if not exists messages_deleted after delete on messages begin
  insert into messages_fts (messages_fts, rowid, content, thinking)
  values ('delete', old.id, old.content, old.thinking);
  insert into _tracebook_stale_sessions values (old.session_id) on conflict do nothing;
end;

-- In JSON, the word after a line break would be indexed with the n of its \n.
create view if not exists tool_call_words as
select id, replace(replace(replace(input, '\\', '\ '), '\n', ' '), '\t', ' ') as input
from tool_calls;

create virtual table if not exists tool_calls_fts using fts5 (
  input, content="tool_call_words", content_rowid="id"
);
insert into tool_calls_fts (tool_calls_fts, rank)
values ('hashsize', 8388608), ('automerge', 16), ('crisismerge', 48);

create trigger if not exists tool_calls_inserted after insert on tool_calls begin
  insert into tool_calls_fts (rowid, input) select id, input from tool_call_words where id = new.id;
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;
create trigger if not exists tool_calls_updated after update on tool_calls begin
  insert into _tracebook_stale_sessions values (old.session_id), (new.session_id)
  on conflict do nothing;
end;
create trigger if not exists tool_calls_rewording before update of id, input on tool_calls
when (old.id, old.input) is not (new.id, new.input) begin
  insert into tool_calls_fts (tool_calls_fts, rowid, input)
  select 'delete', id, input from tool_call_words where id = old.id;
end;
create trigger if not exists tool_calls_reworded after update of id, input on tool_calls
when (old.id, old.input) is not (new.id, new.input) begin
  insert into tool_calls_fts (rowid, input) select id, input from tool_call_words where id = new.id;
end;
create trigger if not exists tool_calls_deleting before delete on tool_calls begin
  insert into tool_calls_fts (tool_calls_fts, rowid, input)
  select 'delete', id, input from tool_call_words where id = old.id;
  insert into _tracebook_stale_sessions values (old.session_id) on conflict do nothing;
end;
