"""Files as Langley makes them, and the definition of its tasks_view."""

import sqlite3
from contextlib import closing

#: Three groupings of the flows, joined: the same work as the described view does.
DESCRIBED_TASKS = """
select
  own.task_id as id, own.task_source as source,
  flow_count, flows_with_events, event_count, tool_count,
  first_seen, last_seen, duration as total_duration_ms, input as total_input_tokens,
  output as total_output_tokens, written as total_cache_creation_tokens,
  read as total_cache_read_tokens, cost as total_cost, integrity_issues
from (
  select
    task_id, task_source, count(*) as flow_count, min(timestamp) as first_seen,
    max(timestamp) as last_seen, sum(duration_ms) as duration, sum(input_tokens) as input,
    sum(output_tokens) as output, sum(cache_creation_tokens) as written,
    sum(cache_read_tokens) as read, sum(total_cost) as cost,
    sum(iif(flow_integrity != 'complete', 1, 0)) as integrity_issues
  from flows where task_id is not null group by 1, 2
) as own
left join (
  select task_id, task_source, count(events.id) as event_count,
    count(distinct flow_id) as flows_with_events
  from flows left join events on flow_id = flows.id
  where task_id is not null group by 1, 2
) as streamed on (streamed.task_id, streamed.task_source) = (own.task_id, own.task_source)
left join (
  select flows.task_id, task_source, count(tool.id) as tool_count
  from flows
  left join tool_invocations as tool on tool.task_id = flows.task_id and flow_id = flows.id
  where flows.task_id is not null group by 1, 2
) as tools on (tools.task_id, tools.task_source) = (own.task_id, own.task_source)
"""

_STAMPS = "created_at text not null default (datetime('now')), expires_at text"
_CHILD = "id text primary key, flow_id text not null references flows (id) on delete cascade"
_TABLES = f"""
create table schema_version (
  id integer primary key check (id = 1), version integer not null,
  applied_at text not null default (datetime('now')), lock_holder text);
insert into schema_version (id, version) values (1, {{version}});
create table flows (
  id text primary key, task_id text, task_source text, host text not null, method text not null,
  path text not null, url text not null, timestamp text not null, timestamp_mono integer,
  duration_ms integer, status_code integer, status_text text, is_sse integer default 0,
  flow_integrity text default 'complete', events_dropped_count integer default 0,
  request_body text, request_body_truncated integer default 0, response_body text,
  response_body_truncated integer default 0, request_headers text, response_headers text,
  request_signature text, request_signature_version integer default 1, input_tokens integer,
  output_tokens integer, cache_creation_tokens integer, cache_read_tokens integer,
  total_cost real, cost_source text, model text,
  provider text default 'anthropic' check (provider in ({{providers}})), {_STAMPS});
create table events (
  {_CHILD}, sequence integer not null, timestamp text not null, timestamp_mono integer,
  event_type text not null, event_data text, priority text not null default 'medium', {_STAMPS},
  unique (flow_id, sequence));
create table tool_invocations (
  {_CHILD}, task_id text, tool_name text not null, tool_type text, timestamp text not null,
  duration_ms integer, success integer, error_message text, input_tokens integer,
  output_tokens integer, cost real, {_STAMPS});
create table pricing (
  id integer primary key autoincrement, provider text not null, model_pattern text not null,
  input_cost_per_1k real not null, output_cost_per_1k real not null, cache_creation_per_1k real,
  cache_read_per_1k real, effective_date text not null, notes text,
  unique (provider, model_pattern, effective_date));
insert into pricing
values (1, 'anthropic', 'claude-opus-4%', 0.015, 0.075, 0.01875, 0.0015, '2025-01-01', null);
create table drop_log (
  id integer primary key autoincrement, flow_id text, event_type text, priority text, reason text,
  timestamp text not null default (datetime('now')));
create index idx_flows_timestamp on flows (timestamp desc);
create index idx_flows_task_timestamp on flows (task_id, timestamp desc);
create index idx_events_type_time on events (event_type, timestamp);
create index idx_tool_invocations_task on tool_invocations (task_id, timestamp);
"""
_DESCRIBED = f"""
create index idx_flows_analytics on flows (task_id, timestamp, total_cost, duration_ms);
create table metrics (
  id integer primary key autoincrement, metric_name text not null, metric_value real not null,
  dimensions text, timestamp text not null, granularity text,
  created_at text not null default (datetime('now')));
create view tasks_view as {DESCRIBED_TASKS};
"""
_THREE = "'anthropic', 'bedrock', 'other'"
_FIVE = f"{_THREE}, 'openai', 'gemini'"
#: The version, the providers allowed, and the columns added to `tool_invocations`.
SHAPES = {
    "described": (0, _THREE, ()),
    "v1": (1, _THREE, ()),
    "v2": (2, _FIVE, ("tool_use_id",)),
    "v3": (3, _FIVE, ("tool_use_id", "tool_input", "tool_result")),
}


def make_langley_file(path, shape="v3"):
    version, providers, added = SHAPES[shape]
    with closing(sqlite3.connect(path)) as conn:
        conn.executescript(_TABLES.format(version=version, providers=providers))
        for column in added:
            conn.execute(f"alter table tool_invocations add column {column} text")
        if shape == "described":
            conn.executescript(_DESCRIBED)
    return path


def insert(path, table, /, **values):
    """One row, as another program would write it."""
    if table == "flows":
        request = {"host": "api.anthropic.com", "method": "POST", "path": "/v1/messages"}
        values = request | {"url": "u", "timestamp": "2026-03-01T10:00:00Z"} | values
    with closing(sqlite3.connect(path)) as conn, conn:
        places = ", ".join("?" * len(values))
        conn.execute(
            f"insert into {table} ({', '.join(values)}) values ({places})", [*values.values()]
        )
