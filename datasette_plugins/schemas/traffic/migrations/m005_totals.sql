-- Totals over `flow_figures`: by task, always current, and by quarter hour, as of the last job.

create table task_totals (
  id text not null,
  source text not null,
  flow_count integer not null default 0,
  flows_with_events integer not null default 0,
  event_count integer not null default 0,
  tool_count integer not null default 0,
  first_seen text,
  last_seen text,
  total_duration_ms integer,
  total_input_tokens integer,
  total_output_tokens integer,
  total_cache_creation_tokens integer,
  total_cache_read_tokens integer,
  total_cost real,
  integrity_issues integer not null default 0,
  unpriced_calls integer not null default 0,
  -- A sum is null again when the last flow that had the figure has gone.
  flows_with_duration integer not null default 0,
  flows_with_input integer not null default 0,
  flows_with_output integer not null default 0,
  flows_with_cache_creation integer not null default 0,
  flows_with_cache_read integer not null default 0,
  flows_with_cost integer not null default 0,
  primary key (id, source)
);
create index task_totals_by_cost on task_totals (total_cost desc, id, source);

drop view if exists tasks_view;
create view tasks_view as
select
  id, source, flow_count, flows_with_events, event_count, tool_count, first_seen, last_seen,
  total_duration_ms, total_input_tokens, total_output_tokens,
  total_cache_creation_tokens, total_cache_read_tokens, total_cost, integrity_issues
from task_totals;

create trigger task_gains_flow after insert on flow_figures when new.task_id is not null begin
  insert into task_totals (id, source, first_seen, last_seen)
  values (new.task_id, new.task_source, new.recorded_at, new.recorded_at)
  on conflict (id, source) do nothing;
  update task_totals set
    flow_count = flow_count + 1,
    flows_with_events = flows_with_events + (new.event_count > 0),
    event_count = event_count + new.event_count,
    tool_count = tool_count + new.tool_count,
    first_seen = min(first_seen, new.recorded_at),
    last_seen = max(last_seen, new.recorded_at),
    total_duration_ms = coalesce(
      total_duration_ms + new.duration_ms, total_duration_ms, new.duration_ms
    ),
    flows_with_duration = flows_with_duration + (new.duration_ms is not null),
    total_input_tokens = coalesce(
      total_input_tokens + new.recorded_input_tokens,
      total_input_tokens, new.recorded_input_tokens
    ),
    flows_with_input = flows_with_input + (new.recorded_input_tokens is not null),
    total_output_tokens = coalesce(
      total_output_tokens + new.recorded_output_tokens,
      total_output_tokens, new.recorded_output_tokens
    ),
    flows_with_output = flows_with_output + (new.recorded_output_tokens is not null),
    total_cache_creation_tokens = coalesce(
      total_cache_creation_tokens + new.cache_write_tokens,
      total_cache_creation_tokens, new.cache_write_tokens
    ),
    flows_with_cache_creation = flows_with_cache_creation + (new.cache_write_tokens is not null),
    total_cache_read_tokens = coalesce(
      total_cache_read_tokens + new.recorded_cache_read_tokens,
      total_cache_read_tokens, new.recorded_cache_read_tokens
    ),
    flows_with_cache_read = flows_with_cache_read + (new.recorded_cache_read_tokens is not null),
    total_cost = coalesce(total_cost + new.cost_usd, total_cost, new.cost_usd),
    flows_with_cost = flows_with_cost + (new.cost_usd is not null),
    integrity_issues = integrity_issues + coalesce(new.flow_integrity != 'complete', 0),
    unpriced_calls = unpriced_calls + (new.is_call and new.cost_usd is null)
  where id = new.task_id and source = new.task_source;
end;

create trigger task_loses_flow after delete on flow_figures when old.task_id is not null begin
  delete from task_totals where id = old.task_id and source = old.task_source and flow_count = 1;
  update task_totals set
    flow_count = flow_count - 1,
    flows_with_events = flows_with_events - (old.event_count > 0),
    event_count = event_count - old.event_count,
    tool_count = tool_count - old.tool_count,
    first_seen = (
      select min(recorded_at) from flow_figures
      where task_id = old.task_id and task_source = old.task_source
    ),
    last_seen = (
      select max(recorded_at) from flow_figures
      where task_id = old.task_id and task_source = old.task_source
    ),
    total_duration_ms = iif(flows_with_duration > (old.duration_ms is not null),
      total_duration_ms - coalesce(old.duration_ms, 0), null),
    flows_with_duration = flows_with_duration - (old.duration_ms is not null),
    total_input_tokens = iif(flows_with_input > (old.recorded_input_tokens is not null),
      total_input_tokens - coalesce(old.recorded_input_tokens, 0), null),
    flows_with_input = flows_with_input - (old.recorded_input_tokens is not null),
    total_output_tokens = iif(flows_with_output > (old.recorded_output_tokens is not null),
      total_output_tokens - coalesce(old.recorded_output_tokens, 0), null),
    flows_with_output = flows_with_output - (old.recorded_output_tokens is not null),
    total_cache_creation_tokens
      = iif(flows_with_cache_creation > (old.cache_write_tokens is not null),
      total_cache_creation_tokens - coalesce(old.cache_write_tokens, 0), null),
    flows_with_cache_creation = flows_with_cache_creation - (old.cache_write_tokens is not null),
    total_cache_read_tokens
      = iif(flows_with_cache_read > (old.recorded_cache_read_tokens is not null),
      total_cache_read_tokens - coalesce(old.recorded_cache_read_tokens, 0), null),
    flows_with_cache_read = flows_with_cache_read - (old.recorded_cache_read_tokens is not null),
    total_cost = iif(flows_with_cost > (old.cost_usd is not null),
      total_cost - coalesce(old.cost_usd, 0), null),
    flows_with_cost = flows_with_cost - (old.cost_usd is not null),
    integrity_issues = integrity_issues - coalesce(old.flow_integrity != 'complete', 0),
    unpriced_calls = unpriced_calls - (old.is_call and old.cost_usd is null)
  where id = old.task_id and source = old.task_source;
  -- Subtraction leaves a rounding error, which would show in a small sum.
  update task_totals set total_cost = (
    select sum(cost_usd) from flow_figures
    where task_id = old.task_id and task_source = old.task_source
  )
  where id = old.task_id and source = old.task_source
    and old.cost_usd != 0 and abs(total_cost) < abs(old.cost_usd);
end;

create trigger task_events_counted after update of event_count on flow_figures begin
  update task_totals set
    flows_with_events = flows_with_events + (new.event_count > 0) - (old.event_count > 0),
    event_count = event_count + new.event_count - old.event_count
  where id = new.task_id and source = new.task_source;
end;

create table usage_totals (
  called_at text not null,
  provider text,
  model text,
  calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  unpriced_calls integer not null,
  failed_calls integer not null
);
create index usage_totals_by_time on usage_totals (called_at);

create table tool_totals (
  called_at text not null,
  tool_name text not null,
  calls integer not null,
  successes integer not null,
  failures integer not null,
  timed_calls integer not null,
  total_duration_ms integer
);
create index tool_totals_by_time on tool_totals (called_at);

-- The UTC days whose flows have changed since the last job. Queries add these up for themselves.
create table _tracebook_stale_days (day text primary key) without rowid;

create trigger day_gains_flow after insert on flow_figures when new.called_at is not null begin
  insert into _tracebook_stale_days values (substr(new.called_at, 1, 10))
  on conflict (day) do nothing;
end;

create trigger day_loses_flow after delete on flow_figures when old.called_at is not null begin
  insert into _tracebook_stale_days values (substr(old.called_at, 1, 10))
  on conflict (day) do nothing;
end;

create trigger day_tools_changed after update of failed_tools on flow_figures
when new.called_at is not null begin
  insert into _tracebook_stale_days values (substr(new.called_at, 1, 10))
  on conflict (day) do nothing;
end;

-- `~` sorts after every time of day.
create view _tracebook_stale_flows as
select flow_figures.*
from _tracebook_stale_days
cross join flow_figures on called_at >= day and called_at < day || '~';

insert into flow_figures select * from _tracebook_flow_figures;
