"""OpenCode's and Kilo's databases: what is counted, and what a sync finds."""

import pytest

from datasette_plugins.schemas.agents.importers.formats import opencode as reader
from tests.schemas.agents.importers.conformance import start_of, write_rows
from tests.schemas.agents.importers.conformance.opencode import (
    SCHEMA,
    SCHEMA_2,
    message_row,
    part_row,
    reply,
    session_row,
    shell,
)
from tests.support import databases

AT = start_of("s")


@pytest.fixture
def write(logs):
    def write_and_sync(*rows, schema=SCHEMA):
        write_rows(logs.folder / "opencode.db", schema, rows)
        assert logs.sync().problems == []

    return write_and_sync


@pytest.mark.parametrize(
    ("version", "total", "output"),
    [("1.3.15", None, 20), ("1.3.16", None, 25), ("1.3.15", 135, 25), ("7.0.1", 130, 20)],
)
def test_reasoning_is_added_where_the_output_leaves_it_out(logs, write, version, total, output):
    data = reply(AT + 1)
    data["tokens"]["total"] = total
    write(session_row("s", AT, version), message_row("m", "s", AT, data))
    assert logs.totals() == (1, 10, 0, 100, output)


def test_revised_counts_replace_the_earlier_ones(logs, write):
    write(session_row("s", AT), message_row("m", "s", AT, reply(AT + 1)))
    write(message_row("m", "s", AT + 5, reply(AT + 1, output=90)))
    assert logs.totals() == (1, 10, 0, 100, 95)


def test_an_upgraded_session_is_read_from_the_new_table_alone(logs, write):
    def upgraded(message, session, kind, data):
        row = {"id": message, "session_id": session, "type": kind, "time_updated": AT}
        return "session_message", row | {"data": data}

    write(
        *(session_row(s, AT, table=table) for s in "st" for table in ("session", "session_v2")),
        message_row("m", "s", AT, reply(AT + 1)),
        upgraded("m", "s", "assistant", reply(AT + 2)),
        message_row("n", "t", AT, reply(AT + 3)),
        upgraded("o", "t", "model-switched", {}),
        schema=SCHEMA_2,
    )
    assert logs.totals() == (2, 20, 0, 200, 50)


def test_a_sync_reads_only_new_and_changed_messages(logs, write, monkeypatch):
    monkeypatch.setattr(reader, "_RECENT_ROWS", 2)
    rows = [session_row("s", AT)]
    for n in range(10):
        rows.append(message_row(f"m{n}", "s", AT + n, reply(AT + n)))
        rows.append(part_row(f"p{n}", f"m{n}", AT + n, shell("completed" if n else "running")))
    write(*rows)
    read, read_message = [], reader.read_message

    def note(origin, role, data, *rest):
        read.append(data["time"]["created"] - AT)
        return read_message(origin, role, data, *rest)

    monkeypatch.setattr(reader, "read_message", note)
    write(
        part_row("p0", "m0", AT + 50, shell("error", error="The user rejected permission")),
        message_row("imported", "s", AT - 99, reply(AT - 99)),
    )
    assert sorted(read) == [-99, 0]
    assert logs.sql("select outcome from tool_calls order by called_at limit 1") == [("refused",)]


def test_a_message_is_found_though_it_takes_the_rowid_of_a_deleted_one(logs, write):
    write(session_row("s", AT), *(message_row(f"m{n}", "s", AT + n, reply(AT + n)) for n in (1, 2)))
    databases.sql(logs.folder / "opencode.db", "delete from message where id = 'm2'")
    write(message_row("m3", "s", AT + 3, reply(AT + 3)))
    assert logs.totals()[0] == 3


def test_a_damaged_row_is_reported_and_the_rest_is_read(logs):
    rows = [
        session_row("s", AT),
        message_row("bad", "s", AT, "{"),
        message_row("m", "s", AT, reply(AT + 1)),
        part_row("p", "m", AT, "{"),
    ]
    write_rows(logs.folder / "opencode.db", SCHEMA, rows)
    assert "message bad" in logs.load(problems=1).problems[0]
    assert (logs.totals()[0], len(logs.query("unread"))) == (1, 2)
