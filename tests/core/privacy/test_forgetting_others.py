"""Forgetting in `traces`, `traffic` and `prompts`, and what holds for every schema."""

import pytest

from datasette_plugins.core.export.tables import new_database, read_tables
from datasette_plugins.core.runner.privacy.guards import Guards
from datasette_plugins.web.registry import registered_schemas
from tests.schemas.traces import samples
from tests.schemas.traces.langfuse_server import Project, serving
from tests.schemas.traffic.exchanges import after, use
from tests.support import databases, sharing, spans
from tests.support.databases import findings, load, query, run, sql
from tests.support.markers import LONG, MARKER, files_holding
from tests.support.servers import bearer
from tests.wire.building import QUESTION, entry, har, message, message_stream, sse

MONDAY = {"since": "2026-03-02", "until": "2026-03-02"}


def assert_left(path, calls):
    assert files_holding(path) == []
    assert sum(day["calls"] for day in query(path, "daily_usage")) == calls
    assert len(query(path, "calls")) == calls
    assert findings(path) == []


def traced(name, words, start):
    return [
        samples.trace(name, start, sessionId=f"s-{name}", input=words),
        samples.call(f"{name}-1", trace=name, start=start, tokens=(9, 1), input=words),
        samples.score(f"{name}-2", "mood", 1, start=start, traceId=name, comment=words),
    ]


@pytest.mark.parametrize("what", [{"trace": "gone"}, {"session": "s-gone"}, MONDAY])
def test_a_trace_stays_out_of_langfuse_syncs_files_and_exports(new, tmp_path, what):
    path, rows = new("traces"), traced("gone", LONG, 0) + traced("kept", "Plain", samples.DAY)
    with serving(Project("v3", rows)) as project:
        settings = {"sources": [project.source()]}
        run(path, "sync", settings)
        export = sharing.write_export(path, tmp_path / "all.json")
        assert files_holding(path)
        run(path, "forget", yes=True, **what)
        assert_left(path, 1)
        run(path, "sync", settings)
        load(path, export, samples.write_lines(tmp_path / "rows.jsonl", rows[::-1]))
        assert_left(path, 1)
        assert [sql(path, f"select id from {t}") for t in ("traces", "sessions")] == [
            [("kept",)],
            [("s-kept",)],
        ]
        assert {row["trace_id"] for row in query(path, "search", q="plain")} == {"kept"}
        run(path, "forget", undo=1)
        run(path, "sync", settings)
    assert len(query(path, "calls")) == 2


async def test_a_span_that_names_a_forgotten_session_takes_its_trace(new, serve, tmp_path):
    path = new("traces")
    load(path, spans.write(tmp_path / "a.json", spans.chat(1, session__id="gone")))
    run(path, "forget", session="gone", yes=True)
    client = (await serve(path)).client

    async def send(*sent):
        address, body = "/-/tracebook/traces/v1/traces", spans.request(*sent)
        assert (await client.post(address, json=body, headers=bearer())).status_code == 200

    await send(spans.chat(2, 1, input__value=LONG), spans.chat(1, trace=3))
    assert_left(path, 1)
    # A root span ends last, and may be the only one that names the session.
    await send(spans.chat(2, 1, trace=2, input__value=LONG))
    await send(spans.span(1, trace=2, session__id="gone"))
    assert sql(path, "select distinct trace_id from observations") == [(f"{3:032x}",)]
    assert len(query(path, "calls")) == 1
    run(path, "refresh")
    assert_left(path, 1)


async def test_a_langfuse_sdk_cannot_add_to_a_forgotten_session(new, serve):
    path = new("traces")
    client = (await serve(path)).client

    async def send(*events):
        batch = [{"type": kind, "timestamp": samples.at(0), "body": body} for kind, body in events]
        address = "/-/tracebook/traces/api/public/ingestion"
        reply = await client.post(address, json={"batch": batch}, headers=bearer())
        assert reply.json()["errors"] == []

    def trace(name):
        yield "trace-create", {"id": name, "sessionId": "gone", "input": LONG}
        yield "generation-create", {"id": f"{name}-1", "traceId": name, "input": LONG}

    await send(*trace("first"))
    run(path, "forget", session="gone", yes=True)
    await send(*trace("second"))
    for name in ("first", "second"):
        await send(("generation-update", {"id": f"{name}-1", "output": LONG}))
        await send(("score-create", {"traceId": name, "name": "n", "value": 1, "comment": LONG}))
    assert_left(path, 0)
    assert sql(path, "select id from traces union all select id from sessions") == []


def recorded(name, words, day, calls=2):
    """A tool call, and then streamed replies to its result."""
    asked = QUESTION | {"messages": [{"role": "user", "content": words}]}
    call, task = use(f"toolu_{name:x<20}", port=words), {"x-langley-task": name}
    entries = [(asked, message(call, id=f"{name}-0"))]
    for number in range(1, calls):
        chunks = message_stream(words, f"Reply {number}")
        chunks[0]["message"]["id"] = f"{name}-{number}"
        entries.append((after((call, words, False), request=asked), sse(*chunks)))
    return [
        entry(request=a, response=b, at=f"2026-03-0{day}T09:00:0{n}.000Z", request_headers=task)
        for n, (a, b) in enumerate(entries)
    ]


@pytest.mark.parametrize("by_period", [False, True])
@pytest.mark.parametrize("schema", ["traffic", "prompts"])
def test_recorded_calls_stay_out_of_longer_recordings_and_exports(new, tmp_path, schema, by_period):
    path, kept = new(schema), recorded("kept", "Plain", 3)
    load(path, har(tmp_path / "a.har", *recorded("gone", LONG, 2), *kept))
    export = sharing.write_export(path, tmp_path / "all.ndjson")
    first = min(query(path, "calls"), key=lambda call: call["called_at"])["session_id"]
    what = MONDAY if by_period else {"task" if schema == "traffic" else "session": first}
    assert files_holding(path)
    run(path, "forget", yes=True, **what)
    assert_left(path, 2)
    longer = recorded("gone", LONG, 2, calls=3)
    for source in (export, har(tmp_path / "b.har", *longer), har(tmp_path / "c.har", longer[1])):
        assert load(path, source).problems == []
        assert_left(path, 2)
    run(path, "forget", undo=1)
    load(path, tmp_path / "a.har")
    assert len(query(path, "calls")) == 4


def test_an_inferred_task_stays_forgotten(new, tmp_path):
    path = new("traffic")
    load(path, source := har(tmp_path / "a.har", entry(response=message(MARKER))))
    run(path, "forget", task=query(path, "top_tasks")[0]["id"], yes=True)
    load(path, source)
    assert_left(path, 0)


@pytest.mark.parametrize("schema", ["agents", "traces", "traffic", "prompts"])
def test_a_period_of_the_demo_leaves_the_other_days_as_they_were(
    tmp_path_factory, tmp_path, schema
):
    path = sharing.copy(sharing.demo(tmp_path_factory, schema), tmp_path / "copy.db")
    days = sorted(query(path, "daily_usage"), key=lambda row: row["day"])
    gone = days.pop(len(days) // 2)["day"]
    run(path, "forget", since=gone, until=gone, yes=True)
    left = sorted(query(path, "daily_usage"), key=lambda row: row["day"])
    assert left == [pytest.approx(day) for day in days]
    assert findings(path) == []
    assert databases.sql(path, "pragma foreign_key_check") == []


#: Tables that hold nothing of a session, trace or task.
UNRELATED = {
    "agents": {"evaluation_runs", "evaluation_baselines"},
    "traces": {"sync_metadata"},
    "traffic": {"schema_version", "pricing", "metrics"},
    "prompts": {"schema_version"},
}


@pytest.mark.parametrize("name", UNRELATED)
def test_every_table_is_derived_or_can_be_forgotten_from(name):
    schema = registered_schemas()[name]
    with new_database(schema) as conn:
        stored = {table.name for table in read_tables(conn, schema).values() if not table.derived}
        assert stored - set(Guards(conn, schema).tables) == UNRELATED[name]
