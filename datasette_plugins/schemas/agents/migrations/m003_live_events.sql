-- What is read out of hook events. Triggers do the reading, so that it is done for the hook
-- server's own inserts too. None of them can fail on a payload, even one that is not JSON.

alter table events add column event_key text;
alter table events add column project_dir text;
alter table events add column tool_name text;
alter table events add column tool_use_id text;
alter table events add column tool_outcome text;
alter table events add column duration_ms integer;

-- A column that has a value keeps it: a published copy has the figures but not the payload.
create view if not exists _tracebook_event_facts as
select
  id,
  coalesce(event_key, timestamp || '-' || id || '-' || session_id) as event_key,
  coalesce(project_dir, nullif(json_extract(body, '$.cwd'), '')) as project_dir,
  coalesce(tool_name, json_extract(body, '$.tool_name')) as tool_name,
  coalesce(tool_use_id, nullif(json_extract(body, '$.tool_use_id'), '')) as tool_use_id,
  coalesce(tool_outcome, case
    when hook_event_type = 'PermissionDenied' then 'refused'
    when hook_event_type = 'PostToolUseFailure' then iif(
      json_extract(body, '$.is_interrupt') is 1
        or json_extract(body, '$.error') like 'The user doesn''t want to %',
      'refused', 'failure'
    )
    -- Gemini CLI has no event for a failure. In Claude Code, `error` can be a tool's own output.
    when hook_event_type in ('PostToolUse', 'AfterTool') then iif(
      json_extract(body, '$.tool_response.error') not in ('', 0) and (
        source_app = 'gemini-cli' or json_extract(body, '$.hook_event_name') = 'AfterTool'
      ),
      'failure', 'success'
    )
  end) as tool_outcome,
  coalesce(duration_ms, case
    when json_extract(body, '$.duration_ms') between 0 and 1e10
    then cast(json_extract(body, '$.duration_ms') as integer)
  end) as duration_ms
from (select *, iif(json_valid(payload), payload, null) as body from events);

update events set (event_key, project_dir, tool_name, tool_use_id, tool_outcome, duration_ms) = (
  select event_key, project_dir, tool_name, tool_use_id, tool_outcome, duration_ms
  from _tracebook_event_facts where id = events.id
);

create unique index if not exists idx_events_key on events (event_key);
create index if not exists idx_events_latest on events (timestamp, id, hook_event_type, source_app);
create index if not exists idx_events_project on events (project_dir, session_id)
where project_dir is not null;
create index if not exists idx_events_tool_result on events (tool_use_id)
where tool_outcome is not null;
create index if not exists idx_events_question on events (timestamp)
where humanInTheLoop is not null;
create index if not exists idx_tool_calls_failed on tool_calls (called_at)
where outcome = 'failure';

-- Derived, and always current. No time zone has a finer offset than a quarter of an hour.
create table if not exists event_counts (
  quarter_ms integer not null,
  source_app text not null,
  hook_event_type text not null,
  events integer not null,
  primary key (quarter_ms, source_app, hook_event_type)
) without rowid;

-- Derived, one session at a time.

create table if not exists hook_tool_calls (
  event_id integer not null,
  call_key text not null,
  called_at text,
  session_id text not null,
  source_app text not null,
  tool_name text,
  outcome text not null,
  duration_ms integer,
  tool_use_id text,
  primary key (session_id, event_id)
) without rowid;
create index if not exists idx_hook_tool_calls_failed on hook_tool_calls (called_at)
where outcome = 'failure';

create table if not exists tool_totals (
  session_id text not null,
  source_app text,
  tool_name text,
  first_at text,
  last_at text,
  successes integer not null,
  failures integer not null,
  refusals integer not null,
  timed_calls integer not null,
  total_duration_ms integer
);
create index if not exists idx_tool_totals_session on tool_totals (session_id);

-- The sessions whose rows in those two are out of date. Queries work these out afresh.
create table if not exists _tracebook_unsettled (session_id text primary key) without rowid;

insert into _tracebook_unsettled
select session_id from events where tool_outcome is not null
union select session_id from tool_calls;

insert into event_counts
select cast(timestamp as integer) / 900000 * 900000, source_app, hook_event_type, count(*)
from events group by 1, 2, 3;

create trigger if not exists events_inserted after insert on events begin
  update events set (event_key, project_dir, tool_name, tool_use_id, tool_outcome, duration_ms) = (
    select event_key, project_dir, tool_name, tool_use_id, tool_outcome, duration_ms
    from _tracebook_event_facts where id = new.id
  )
  where id = new.id;
  insert into event_counts
  values (cast(new.timestamp as integer) / 900000 * 900000, new.source_app, new.hook_event_type, 1)
  on conflict (quarter_ms, source_app, hook_event_type) do update set events = events + 1;
end;

create trigger if not exists events_moved
after update of timestamp, source_app, hook_event_type on events begin
  update event_counts set events = events - 1
  where (quarter_ms, source_app, hook_event_type)
    = (cast(old.timestamp as integer) / 900000 * 900000, old.source_app, old.hook_event_type);
  insert into event_counts
  values (cast(new.timestamp as integer) / 900000 * 900000, new.source_app, new.hook_event_type, 1)
  on conflict (quarter_ms, source_app, hook_event_type) do update set events = events + 1;
end;

-- The update in `events_inserted` sets this off too.
create trigger if not exists events_updated after update on events
when coalesce(old.tool_outcome, new.tool_outcome) is not null begin
  insert into _tracebook_unsettled values (old.session_id), (new.session_id) on conflict do nothing;
end;

create trigger if not exists events_deleted after delete on events begin
  update event_counts set events = events - 1
  where (quarter_ms, source_app, hook_event_type)
    = (cast(old.timestamp as integer) / 900000 * 900000, old.source_app, old.hook_event_type);
  insert into _tracebook_unsettled select old.session_id where old.tool_outcome is not null
  on conflict do nothing;
end;

-- A transcript's call unsettles its own session, and those where a hook may have reported it.

create trigger if not exists tool_calls_added after insert on tool_calls begin
  insert into _tracebook_unsettled
  select new.session_id
  union all select parent_session_id from sessions
  where session_id = new.session_id and parent_session_id is not null
  union all select session_id from events
  where tool_use_id = new.tool_use_id and tool_outcome is not null
  on conflict do nothing;
end;

create trigger if not exists tool_calls_changed
after update of tool_use_id, session_id, called_at, tool_name, outcome, duration_ms on tool_calls
begin
  insert into _tracebook_unsettled
  select old.session_id
  union all select new.session_id
  union all select parent_session_id from sessions
  where session_id in (old.session_id, new.session_id) and parent_session_id is not null
  union all select session_id from events
  where tool_use_id in (old.tool_use_id, new.tool_use_id) and tool_outcome is not null
  on conflict do nothing;
end;

create trigger if not exists tool_calls_removed after delete on tool_calls begin
  insert into _tracebook_unsettled
  select old.session_id
  union all select parent_session_id from sessions
  where session_id = old.session_id and parent_session_id is not null
  union all select session_id from events
  where tool_use_id = old.tool_use_id and tool_outcome is not null
  on conflict do nothing;
end;

create trigger if not exists sessions_added after insert on sessions begin
  insert into _tracebook_unsettled
  values (new.session_id), (coalesce(new.parent_session_id, new.session_id))
  on conflict do nothing;
end;

create trigger if not exists sessions_changed after update on sessions
when (old.agent, old.parent_session_id) is not (new.agent, new.parent_session_id) begin
  insert into _tracebook_unsettled
  values
    (new.session_id),
    (coalesce(old.parent_session_id, new.session_id)),
    (coalesce(new.parent_session_id, new.session_id))
  on conflict do nothing;
end;
