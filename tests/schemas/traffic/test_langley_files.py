import re
import sqlite3

import pytest
from pytest import approx

from tests.schemas.traffic.exchanges import conversation
from tests.support.databases import (
    contents,
    digest,
    findings,
    load,
    new,
    offered,
    query,
    run,
    script,
    sql,
)
from tests.support.langley import SHAPES, insert, make_langley_file
from tests.wire.building import CHAT, entry, har

TASK = {"task_id": "anthropic-1", "task_source": "inferred"}
LOCAL_TIME = "2026-02-07T22:58:10.1234567-05:00"


def layout(path):
    """The columns of each table, view and index, and the foreign keys."""
    found = {}
    for kind, name in sql(path, "select type, name from sqlite_master where type != 'trigger'"):
        if kind == "index":
            found[name] = sql(path, "select name, desc from pragma_index_xinfo(?) where key", name)
        else:
            columns = (
                """select name, lower(type), "notnull", dflt_value, pk from pragma_table_info(?)"""
            )
            keys = 'select "table", "from", on_delete from pragma_foreign_key_list(?)'
            found[name] = sql(path, columns, name) + sql(path, keys, name)
    return found


def test_a_new_file_has_all_that_the_description_lists(db, tmp_path, shared_data):
    spec = (shared_data.parent / "specs" / "traffic.md").read_text()
    text = "\n".join(re.findall(r"```sql\n(.*?)```", spec.partition("## Retention")[0], re.S))
    # As printed, this constraint stands where SQLite does not allow it.
    described = script(tmp_path / "described.db", re.sub(r"\n  CHECK \(\(task_id.*", "", text))
    ours = layout(db)
    for name, parts in layout(described).items():
        if name == "tasks_view":
            assert [part[0] for part in ours[name]] == [part[0] for part in parts]
        else:
            assert set(parts) <= set(ours[name]), name
    assert contents(db)["pricing"] == contents(described)["pricing"]


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("flows", {"task_id": "t"}),
        ("flows", TASK | {"task_source": "guessed"}),
        ("flows", {"flow_integrity": "fine"}),
        ("flows", {"request_headers": "{"}),
        ("flows", {"response_headers": "{"}),
        ("flows", {"cost_source": "guessed"}),
        ("flows", {"provider": "groq"}),
        ("events", {"event_data": "{"}),
        ("events", {"priority": "urgent"}),
        ("metrics", {"granularity": "week"}),
        ("metrics", {"dimensions": "{"}),
        ("drop_log", {"priority": "urgent"}),
        ("schema_version", {"id": 2, "version": 1}),
    ],
)
def test_the_constraints_hold(db, table, row):
    required = {
        "events": {"flow_id": "f", "sequence": 1, "timestamp": "", "event_type": ""},
        "metrics": {"metric_name": "", "metric_value": 1, "timestamp": ""},
    }
    with pytest.raises(sqlite3.IntegrityError, match="CHECK"):
        insert(db, table, **required.get(table, {}) | row)


def test_init_twice_is_harmless(db):
    before = digest(db)
    new(db, "traffic")
    assert digest(db) == before


@pytest.fixture(params=SHAPES)
def langley(request, tmp_path):
    path = make_langley_file(tmp_path / "anything.sqlite", request.param)
    figures = {"model": "claude-opus-4-5", "input_tokens": 1000, "status_code": 200}
    insert(path, "flows", id="priced", timestamp=LOCAL_TIME, total_cost=0.5, **TASK, **figures)
    insert(path, "flows", id="unpriced", request_headers="null", **TASK, **figures)
    insert(path, "events", id="e", flow_id="priced", sequence=1, timestamp="", event_type="ping")
    tool = {"task_id": TASK["task_id"], "tool_name": "Bash", "timestamp": LOCAL_TIME}
    insert(path, "tool_invocations", id="t", flow_id="priced", **tool)
    return path


def test_no_query_reads_a_tasks_view_that_the_file_defines(tmp_path):
    queries = offered(make_langley_file(tmp_path / "described.db", "described"))
    assert {"tasks", "top_tasks", "task"} <= set(queries)
    assert [name for name, found in queries.items() if "tasks_view" in found.tables] == []


def test_a_file_that_lacks_a_column_still_gives_its_calls(langley):
    calls = query(langley, "calls")
    sql(langley, "alter table flows drop column events_dropped_count")
    assert len(calls) == 2
    assert query(langley, "calls") == calls


def test_every_shape_answers_every_query_and_is_not_written(langley, db):
    before = digest(langley)
    assert set(offered(langley)) == set(offered(db)) - {"unread"}
    answers = {name: query(langley, name) for name in offered(langley)}
    assert [(row["day"], row["cost_usd"]) for row in answers["daily_usage"]] == [
        ("2026-02-08", 0.5),
        ("2026-03-01", None),
    ]
    assert (findings(langley), digest(langley)) == ([], before)


def test_a_file_with_flows_alone_is_offered_what_it_can_answer(langley):
    script(
        langley, "drop view if exists tasks_view; drop table events; drop table tool_invocations"
    )
    assert {"calls", "errors", "headline", "top_tasks"} & set(offered(langley)) == {
        "calls",
        "errors",
    }
    assert len(query(langley, "calls")) == 2


def test_adopting_keeps_every_row_and_the_owners_additions(langley, db, cli):
    script(
        langley,
        """
        alter table flows add column note text default 'none';
        create index by_note on flows (note);
        create view noted as select id, note from flows;
        create table audit (id);
        create trigger audited after insert on flows begin insert into audit values (new.id); end;
        """,
    )
    cli("adopt", langley)
    adopted = layout(langley)
    for name in ("flows", "events", "tasks_view", "idx_flows_analytics", "idx_flows_signature"):
        assert set(layout(db)[name]) <= set(adopted[name])
    assert set(layout(db)) | {"by_note", "noted", "audit"} == set(adopted)
    assert sql(langley, "select version from schema_version") == [(3,)]
    assert sql(langley, "select id, timestamp, total_cost, note from flows order by 1") == [
        ("priced", LOCAL_TIME, 0.5, "none"),
        ("unpriced", "2026-03-01T10:00:00Z", approx(0.005), "none"),
    ]
    assert sql(langley, "select id, flow_count, event_count, tool_count from tasks_view") == [
        ("anthropic-1", 2, 1, 1)
    ]
    insert(langley, "flows", id="new", provider="gemini")
    assert sql(langley, "select id from audit join noted using (id)") == [("new",)]
    with pytest.raises(sqlite3.IntegrityError):
        insert(langley, "flows", id="bad", request_headers="{")
    assert findings(langley) == []


def test_an_adopted_file_takes_imports_and_langleys_own_writes(langley, cli, tmp_path):
    cli("adopt", langley)
    load(langley, har(tmp_path / "a.har", *conversation(), entry(CHAT, response={"choices": []})))
    insert(langley, "flows", id="live", **TASK)
    sql(
        langley,
        "update flows set model = 'claude-haiku-4-5', output_tokens = 200 where id = 'live'",
    )
    (before,) = query(langley, "headline")
    run(langley, "refresh")
    (refreshed,) = query(langley, "headline")
    assert before["calls"] == refreshed["calls"] == 7
    assert refreshed["cost_usd"] - before["cost_usd"] == approx(0.001)
    sql(langley, "update pricing set input_cost_per_1k = 2")
    run(langley, "refresh")
    assert sql(langley, "select total_cost from flows where id = 'priced'") == [(2,)]


def test_a_file_that_breaks_a_constraint_is_left_as_it_is_and_check_says_why(langley, cli):
    insert(langley, "flows", id="odd", task_id="t", response_headers="{", input_tokens="many")
    insert(langley, "flows", id="timeless", timestamp="noon")
    sql(langley, "update events set event_data = '{'")
    before = contents(langley)
    assert "was not adopted" in cli("adopt", langley, exits=1).output
    assert contents(langley) == before
    assert [(found.check_name, found.key) for found in findings(langley)] == [
        ("task_pair", "odd"),
        ("flow_headers", "odd"),
        ("event_data", "e"),
        ("flow_time", "timeless"),
        ("flow_tokens", "odd"),
    ]


def test_check_finds_derived_rows_that_are_wrong_and_a_full_refresh_mends_them(db, record):
    record(*conversation())
    sql(db, "update flow_figures set output_tokens = 0 where rowid = 1")
    sql(db, "update task_totals set flow_count = 9")
    assert [found.check_name for found in findings(db)] == ["flow_figures", "task_totals"]
    run(db, "refresh", full=True)
    assert findings(db) == []


def test_uniqueness_checks_find_the_copies_in_a_file_without_keys(db, record, tmp_path):
    record(*conversation())
    insert(db, "events", id="e", flow_id="f", sequence=1, timestamp="", event_type="")
    tables = ("flows", "events", "tool_invocations", "pricing", "metrics", "schema_version")
    copies = "".join(
        f"create table {name} as select * from (select * from ours.{name} limit 1);"
        f"insert into {name} select * from {name};"
        for name in tables
    )
    loose = script(tmp_path / "loose.db", f"attach '{db}' as ours; {copies}")
    expected = "flow_id event_id event_sequence tool_invocation_id price metric schema_version"
    assert [(row["check_name"], row["copies"]) for row in query(loose, "uniqueness_checks")] == [
        (name, 2) for name in expected.split()
    ]


async def test_datasette_serves_tasks_view_at_one_address_in_every_kind_of_file(
    langley, cli, serve
):
    for adopted in (False, True):
        if adopted:
            cli("adopt", langley)
        client = (await serve(langley)).client
        for name in ("tasks_view.json?id=anthropic-1&", "top_tasks.json?"):
            (row,) = (await client.get(f"/anything/{name}_shape=array")).json()
            assert (row["id"], row["flow_count"], row["event_count"]) == ("anthropic-1", 2, 1)
