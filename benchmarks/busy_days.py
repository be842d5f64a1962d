"""Databases of a million calls, in a minute each: one busy day, and copies of it on earlier days.

The day goes through the schema's own derivation. Its rows, derived ones too, are then copied with
other ids and dates, which gives what deriving them would. Long texts are left out of the copies,
and the tables of texts, of which a dashboard reads only the latest rows, are not copied.
"""

import json
import re
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from benchmarks import prompts, traces, traffic_tasks
from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.agents.savings import updating as savings
from tests.support import databases

#: A million in 90 days.
CALLS_A_DAY = 11_112
_ID = re.compile(r"id|uuid|(?!user_).*_id|(event|call|reply)_key")
_NOT_COPIED = {
    *("messages", "events", "metrics", "prompt_components", "response_usage", "turns"),
    *("agent_totals", "agent_stats_cache", "sync_metadata", "schema_version", "pricing"),
}
_TEXTS = re.compile(
    r".*(_json|_body|headers)|content|metadata|input|output|tool_input|other_params"
)

#: As in real logs, a log has ten calls, and two logs in three are subagents'. One call in 35
#: misses the cache, and one tool result in ten is large.
_AGENTS = """
create temp table calls as
with recursive counter (n) as (select 0 union all select n + 1 from counter where n + 1 < {calls})
select
  n, n / 10 as log, n / 30 as family,
  printf('%08x-%d', n / 30 * 2654435761 % 4294967296, n / 10 % 3) as session_id,
  printf('%08x', n * 2654435761 % 4294967296) as id,
  strftime('%Y-%m-%dT%H:%M:%fZ', '2026-03-31',
    (n / 30 * 30 * 82000 / {calls} + n % 30 * 90) || ' seconds') as at
from counter;

insert into sessions (session_id, agent, started_at, project_dir, parent_session_id)
select
  session_id, iif(family % 5, 'claude-code', 'codex'), at,
  '/home/dev/project-' || (family * family / 7 % 12),
  iif(log % 3, substr(session_id, 1, 9) || '0', null)
from calls where n % 10 = 0;

insert into messages (session_id, source_app, role, content, timestamp, uuid, kind, precedence)
select session_id, 'claude-code', 'user', 'Prompt ' || id, at, 'm' || id, 'prompt', 0
from calls where n % 10 = 0;

insert into responses (
  response_id, session_id, called_at, provider, model, input_tokens, cache_write_tokens,
  cache_read_tokens, output_tokens, is_complete, precedence, cost_usd
)
select
  'r' || id, session_id, at, 'anthropic',
  iif(log % 3 = 2, 'claude-haiku-4-5', iif(family % 7 < 3, 'claude-opus-4-6', 'claude-sonnet-4-5')),
  n % 90, n % 3000 + (context + 9000) * (n % 23 = 0), context * (n % 23 > 0),
  n % 700, n % 50 > 0, 0, n * 104729 % 99991 / 1e6
from (select *, 20000 + n % 10 * 3000 + (n % 10 > 4) * 6000 as context from calls);

insert into tool_calls (
  tool_use_id, session_id, called_at, tool_name, input, response_id, outcome, duration_ms, output
)
select
  't' || id, session_id, at,
  json_array('Bash', 'Read', 'Edit', 'Grep', 'Write', 'Glob', 'TodoWrite', 'WebFetch')
    ->> ((log * (n % 10 / 3)) % 8),
  '{{}}', 'r' || id, iif(n % 23, 'success', 'failure'), n % 900,
  iif(n % 10 = 4, printf('%2000s', 'Output'), 'Output')
from calls;
"""


def _agents(path: Path) -> None:
    databases.script(databases.new(path, "agents"), _AGENTS.format(calls=CALLS_A_DAY))
    databases.run(path, "refresh")


def _traces(path: Path) -> None:
    """Two calls a trace and seven traces a session, of 12 agents, 8 tools and 4 models."""
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(scratch) / "observations.jsonl"
        with corpus.open("w") as lines:
            for span in traces.observations(CALLS_A_DAY // 2 * traces.SPANS_PER_TRACE):
                earlier = (parse_time(span["startTime"]) - traces.START) * 0.881
                for name in ("startTime", "endTime"):
                    span[name] = iso(parse_time(span[name]) - earlier)
                print(json.dumps(span), file=lines)
        databases.load(databases.new(path, "traces"), corpus)


def _traffic(path: Path) -> None:
    traffic_tasks.build_managed(path, CALLS_A_DAY, days=1)


def _prompts(path: Path) -> None:
    prompts.build_database(path, CALLS_A_DAY)
    databases.sql(path, "update llm_requests set timestamp = '2026-03-31' || substr(timestamp, 11)")
    databases.run(path, "refresh")


DAYS: dict[str, Callable[[Path], None]] = {
    "traces": _traces,
    "prompts": _prompts,
    "traffic": _traffic,
    "agents": _agents,
}


def build_database(path: Path, days: int) -> Path:
    """The file's name says which schema."""
    DAYS[path.stem](path)
    rules = rules_of(databases.book(path).schema).tables
    with closing(sqlite3.connect(path, isolation_level=None)) as conn:
        conn.executescript(
            "pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -200000"
        )
        conn.execute("begin")
        triggers = conn.execute("select name, sql from sqlite_master where type = 'trigger'")
        saved = dict(triggers.fetchall())
        for name in saved:
            conn.execute(f"drop trigger {name}")
        for table in rules.keys() - _NOT_COPIED:
            if not table.startswith("_"):
                _repeat(conn, table, rules[table].time_columns, days)
        if path.stem == "traces":
            figures = conn.execute(
                "select name from pragma_table_info('agent_totals') where not pk"
            )
            changes = ", ".join(f"{name} = {name} * {days}" for (name,) in figures)
            conn.execute(f"update agent_totals set {changes}")
        if path.stem == "agents":  # Its totals by month cannot be copied day by day.
            conn.execute("delete from avoidable_cost_totals")
            conn.execute("create temp table chosen as select session_id from session_totals")
            savings.SQL.run(conn, "add_to_totals", sign=1)
        for statement in saved.values():
            conn.execute(statement)
        conn.execute("commit")
        conn.execute("pragma journal_mode = wal")
    return path


def _repeat(conn: sqlite3.Connection, table: str, times: tuple[str, ...], days: int) -> None:
    def copied(name: str, kind: str, is_required: bool, is_key: bool) -> str:
        if name in times:
            return f"date(substr({name}, 1, 10), -:n || ' days') || substr({name}, 11)"
        if _ID.fullmatch(name):
            return "null" if is_key and kind == "INTEGER" else f"printf('%02d', :n) || {name}"
        return "null" if _TEXTS.fullmatch(name) and not is_required else quote(name)

    found = conn.execute('select name, type, "notnull", pk from pragma_table_info(?)', (table,))
    if columns := [copied(*column) for column in found]:
        conn.execute(f"create temp table day as select * from {table}")
        statement = f"insert into main.{table} select {', '.join(columns)} from temp.day"
        conn.executemany(statement, ({"n": n} for n in range(days - 1, 0, -1)))
        conn.execute("drop table temp.day")
