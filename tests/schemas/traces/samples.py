"""Small traces with figures that are easy to work out, as Langfuse rows and as Cupid's file."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

from tests.support import databases

MORNING = datetime(2026, 3, 2, 10, tzinfo=UTC)
DAY = 86_400

CUPID_TABLES = """
create table sync_metadata (
  id integer primary key check (id = 1), last_sync_at text, last_trace_timestamp text,
  sync_status text default 'idle', error_message text, updated_at text default current_timestamp
);
insert into sync_metadata (id) values (1);
create table sessions (
  id text primary key, created_at text not null, environment text, trace_count integer default 0,
  total_cost real default 0, avg_latency real default 0, first_trace_at text, last_trace_at text,
  mortal_name text, match_name text, max_chapter integer default -1,
  is_complete integer default 0, tags_json text, synced_at text default current_timestamp
);
create table traces (
  id text primary key, session_id text, user_id text, name text, timestamp text not null,
  total_cost real, latency real, input_json text, output_json text, metadata_json text,
  tags_json text, chapter text, mortal_name text, match_name text,
  synced_at text default current_timestamp,
  FOREIGN KEY (session_id) REFERENCES sessions(id)
);
create table observations (
  id text primary key, trace_id text not null, parent_observation_id text, type text not null,
  name text, start_time text, end_time text, latency_ms real, model text, total_tokens integer,
  prompt_tokens integer, completion_tokens integer, calculated_total_cost real, input_json text,
  output_json text, metadata_json text, level text, synced_at text default current_timestamp,
  FOREIGN KEY (trace_id) REFERENCES traces(id),
  FOREIGN KEY (parent_observation_id) REFERENCES observations(id)
);
create table agent_stats_cache (
  agent_name text primary key, execution_count integer default 0, total_latency_ms real default 0,
  avg_latency_ms real default 0, total_cost real default 0, total_tokens integer default 0,
  error_count integer default 0, success_rate real default 100, last_execution_at text,
  updated_at text default current_timestamp
);
create table daily_metrics (
  date text primary key, session_count integer default 0, trace_count integer default 0,
  total_cost real default 0, avg_latency real default 0, total_tokens integer default 0,
  updated_at text default current_timestamp
);
create index idx_sessions_created_at on sessions (created_at desc);
create index idx_sessions_is_complete on sessions (is_complete);
create index idx_traces_session_id on traces (session_id);
create index idx_traces_timestamp on traces (timestamp desc);
create index idx_traces_chapter on traces (chapter);
create index idx_observations_trace_id on observations (trace_id);
create index idx_observations_type on observations (type);
create index idx_observations_name on observations (name);
create index idx_observations_parent on observations (parent_observation_id);
create index idx_daily_metrics_date on daily_metrics (date desc);
"""


def at(seconds, since=MORNING):
    return (since + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")[:-6] + "Z"


def span(id, kind="SPAN", parent=None, *, trace="t", start=0, takes=1, tokens=None, **fields):
    """An observation. `tokens` is (input, output); `cost` is in dollars."""
    row = {"id": id, "traceId": trace, "parentObservationId": parent, "type": kind, "name": id}
    row |= {"startTime": at(start), "endTime": at(start + takes), "level": "DEFAULT"}
    if tokens:
        row["usageDetails"] = {"input": tokens[0], "output": tokens[1], "total": sum(tokens)}
    if "cost" in fields:
        row["totalCost"] = fields.pop("cost")
    return row | fields


def agent(id, parent=None, **fields):
    return span(id, "AGENT", parent, **fields)


def call(id, parent=None, **fields):
    return span(id, "GENERATION", parent, **{"model": "own-model", **fields})


def trace(id, start=0, **fields):
    return {"id": id, "timestamp": at(start), "projectId": "p", **fields}


def score(id, name, value, data_type="NUMERIC", start=0, **fields):
    row = {"id": id, "name": name, "value": value, "dataType": data_type, "source": "API"}
    return row | {"timestamp": at(start), "traceId": "t", **fields}


def write_lines(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def add(path, rows, settings=None):
    """Import rows into a managed file, which is made if need be."""
    source = write_lines(path.with_suffix(".jsonl"), rows)
    record = databases.load(databases.new(path, "traces"), source, settings=settings)
    assert record.problems == []
    return path


def write_as_cupid(path, rows):
    """Replace rows as Cupid's sync does: zeros for no usage, and foreign keys off."""

    def text(value):
        return json.dumps(value) if value else None

    with closing(sqlite3.connect(path)) as conn, conn:

        def replace(table, **values):
            marks = ", ".join("?" * len(values))
            statement = f"insert or replace into {table} ({', '.join(values)}) values ({marks})"
            conn.execute(statement, list(values.values()))

        for row in rows:
            texts = {f"{key}_json": text(row.get(key)) for key in ("input", "output", "metadata")}
            if "startTime" in row:
                used = row.get("usageDetails", {})
                start, end = (datetime.fromisoformat(row[key]) for key in ("startTime", "endTime"))
                replace(
                    "observations",
                    id=row["id"],
                    trace_id=row["traceId"],
                    parent_observation_id=row["parentObservationId"],
                    **{key: row.get(key) for key in ("type", "name", "model", "level")},
                    start_time=row["startTime"],
                    end_time=row["endTime"],
                    latency_ms=(end - start).total_seconds() * 1000,
                    total_tokens=used.get("total", 0),
                    prompt_tokens=used.get("input", 0),
                    completion_tokens=used.get("output", 0),
                    calculated_total_cost=row.get("totalCost", 0),
                    **texts,
                )
            elif "createdAt" in row and "timestamp" not in row:
                replace("sessions", id=row["id"], created_at=row["createdAt"])
            elif "dataType" not in row:
                tags, metadata = row.get("tags", []), row.get("metadata") or {}
                replace(
                    "traces",
                    id=row["id"],
                    session_id=row.get("sessionId"),
                    user_id=row.get("userId"),
                    **{key: row.get(key) for key in ("name", "timestamp", "latency")},
                    total_cost=row.get("totalCost"),
                    tags_json=text(tags),
                    chapter=next((tag for tag in tags if tag.startswith("chapter_")), None),
                    mortal_name=metadata.get("mortal"),
                    match_name=metadata.get("match"),
                    **texts,
                )
    return path


def cupid_file(path, rows=()):
    return write_as_cupid(databases.script(path, CUPID_TABLES), rows)


def picked(rows, columns):
    """Some columns of a query's rows, with fractions rounded for comparison."""
    return [
        tuple(round(v, 9) if isinstance(v := row[name], float) else v for name in columns.split())
        for row in rows
    ]


def figures(path, name, columns, /, **parameters):
    return picked(databases.query(path, name, **parameters), columns)


def state(path):
    """Every table's rows, short of the columns that say when they were written."""
    found = {}
    for table in databases.contents(path):
        stamp = "updated_at" if table in ("agent_stats_cache", "daily_metrics") else "synced_at"
        listed = databases.sql(path, "select name from pragma_table_info(?)", table)
        columns = ", ".join(name for (name,) in listed if name != stamp)
        found[table] = sorted(databases.sql(path, f"select {columns} from {table}"), key=repr)
    del found["sync_metadata"]
    return found


ASKED = [{"role": "system", "content": "Be brief."}, {"role": "user", "content": "Plan a picnic"}]
FOUND = {"role": "tool", "content": "sunny"}

#: Two sessions and a trace with neither session nor observations, over three days.
STORY = [
    {"id": "s1", "createdAt": at(0), "projectId": "p"},
    {"id": "s2", "createdAt": at(2 * DAY), "projectId": "p"},
    # Langfuse's total has the planner's repeat of its two calls: 0.3 twice.
    trace("t1", name="turn", sessionId="s1", userId="u1", totalCost=0.6, latency=10)
    | {"tags": ["chapter_0"], "metadata": {"mortal": "Heron", "match": "Otter"}},
    agent("w1", trace="t1", name="Agent workflow", takes=10),
    agent("a1", "w1", trace="t1", name="Planner", start=1, takes=8, tokens=(300, 30), cost=0.3),
    call("g1", "a1", trace="t1", model="big", start=1.5, takes=2, tokens=(100, 10), cost=0.1)
    | {"input": ASKED, "output": {"tool_calls": [{"name": "weather"}]}},
    span("x1", "TOOL", "a1", trace="t1", name="weather", start=4, takes=1),
    call("g2", "a1", trace="t1", model="big", start=5, takes=4, tokens=(200, 20), cost=0.2)
    | {"input": [*ASKED, FOUND], "output": {"role": "assistant", "content": "Bring\nlemonade."}},
    trace("t2", 1200, name="turn", sessionId="s1", userId="u1", totalCost=0.05, latency=6)
    | {"tags": ["chapter_2", "chapter_5"]},
    agent("a2", trace="t2", name="Planner", start=1200, takes=6),
    span("x2", "TOOL", "a2", trace="t2", name="weather", start=1200.5, takes=3, level="ERROR")
    | {"statusMessage": "no signal"},
    agent("a3", "a2", trace="t2", name="Writer", start=1204, takes=2),
    call("g3", "a3", trace="t2", model="small", start=1204, takes=1, tokens=(50, 5), cost=0.05)
    | {"input": "Write it up", "output": {"output": [{"content": [{"text": "Done."}]}]}},
    trace("t3", 2 * DAY, name="turn", sessionId="s2", userId="u2", totalCost=0, latency=3)
    | {"tags": ["chapter_0"]},
    agent("a4", trace="t3", name="Writer", start=2 * DAY, takes=3),
    call("g4", "a4", trace="t3", model="small", start=2 * DAY, takes=3, tokens=(40, 4)),
    trace("t4", 2 * DAY + 13 * 3600, name="digest", totalCost=0.4, latency=20, input="lemonade?"),
    score("c1", "quality", 0.5, traceId="t1", start=20, comment="thin"),
    score("c2", "quality", 1.0, traceId="t2", start=1220),
    score("c3", "tone", "warm", "CATEGORICAL", traceId="t1", start=30),
    score("c4", "solved", True, "BOOLEAN", traceId="t3", start=2 * DAY + 5),
]
