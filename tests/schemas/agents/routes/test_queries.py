"""The same events give the same figures in a foreign file, a managed one and an adopted one."""

import pytest

from tests.schemas.agents.routes.samples import QUERIES, event, foreign, insert, ms, question
from tests.support import databases

GEMINI = {"session": "g", "app": "gemini-cli", "tool_name": "read_file"}
BASH = {"tool_name": "Bash", "tool_input": {"command": "make"}}
EVENTS = [
    event("SessionStart", at="2026-03-01T22:00Z", source="startup"),
    event("UserPromptSubmit", at="2026-03-01T22:01Z", prompt="build it"),
    event("PreToolUse", at="2026-03-01T22:02Z", tool_use_id="t1", **BASH),
    event("PostToolUse", at="2026-03-01T22:03Z", tool_use_id="t1", duration_ms=100, **BASH),
    # The same call, from a second hook.
    event("PostToolUse", at="2026-03-01T22:04Z", tool_use_id="t1", duration_ms=100, **BASH),
    event("PostToolUseFailure", at="2026-03-01T23:30Z", error="Exit 2", duration_ms=300, **BASH),
    event("PostToolUseFailure", at="2026-03-02T08:00Z", is_interrupt=True, duration_ms=9, **BASH),
    event("PermissionDenied", at="2026-03-02T08:01Z", tool_name="Write"),
    event("PostToolUse", at="2026-03-02T08:02Z", tool_response={"error": "its own output"}, **BASH),
    event("PostToolUse", at="2026-03-02T09:00Z", tool_response={"error": None}, **GEMINI),
    event(
        "PostToolUse",
        at="2026-03-02T09:01Z",
        tool_response={"error": {"message": "gone"}},
        **GEMINI,
    ),
    question(at="2026-03-02T10:00Z", type="choice", choices=["a", "b"], timeout=60),
    question(at="2026-03-02T10:01Z") | {"humanInTheLoopStatus": {"status": "responded"}},
    question(at="2026-03-02T10:02Z") | {"humanInTheLoopStatus": {"status": "pending"}},
    event(at="2026-03-02T10:03Z") | {"payload": "{", "humanInTheLoop": "{", "summary": "odd"},
]


@pytest.fixture(scope="module", params=["foreign", "live", "settled", "adopted"])
def filled(request, tmp_path_factory, cli):
    path, kind = tmp_path_factory.mktemp("queries") / "agents.db", request.param
    insert(
        foreign(path) if kind in ("foreign", "adopted") else databases.new(path, "agents"), *EVENTS
    )
    if kind in ("settled", "adopted"):
        cli("refresh" if kind == "settled" else "adopt", path)
    return path


def rows(path, name, **parameters):
    return [tuple(row.values()) for row in databases.query(path, name, **parameters)]


def test_every_query_here_has_a_test_and_runs_on_an_empty_file(db):
    for name in QUERIES:
        assert f"test_{name}" in globals()
        assert rows(db, name) == []


def test_tool_reliability(filled):
    assert rows(filled, "tool_reliability") == [
        ("Bash", 3, 1, 2 / 3, 1, 200.0),
        ("read_file", 2, 1, 0.5, 0, None),
        ("Write", 0, 0, None, 1, None),
    ]
    assert rows(filled, "tool_reliability", until="2026-03-01") == [("Bash", 2, 1, 0.5, 0, 200.0)]
    in_paris = rows(filled, "tool_reliability", until="2026-03-01", tz="Europe/Paris")
    assert in_paris == [("Bash", 1, 0, 1.0, 0, 100.0)]
    late = rows(filled, "tool_reliability", since="2026-03-02T08:02Z", source_app="shop")
    assert late == [("Bash", 1, 0, 1.0, 0, None)]
    assert [row[0] for row in rows(filled, "tool_reliability", session_id="g")] == ["read_file"]


def test_tool_errors(filled):
    assert [row[:-1] for row in rows(filled, "tool_errors")] == [
        ("2026-03-02T09:01:00.000Z", "g", "gemini-cli", "read_file", None, "gone"),
        ("2026-03-01T23:30:00.000Z", "s1", "shop", "Bash", '{"command":"make"}', "Exit 2"),
    ]
    assert [row[5] for row in rows(filled, "tool_errors", tool_name="Bash", limit=1)] == ["Exit 2"]


def test_latest_events(filled):
    assert rows(filled, "latest_events", limit=1) == [
        (15, "2026-03-02T10:03:00.000Z", "shop", "s1", "Stop", None, "odd")
    ]
    details = [row[-1] for row in rows(filled, "latest_events", until="2026-03-01T22:03Z")]
    assert details == ["make", "build it", "startup"]
    for filters, ids in (
        ({"session_id": "g"}, [11, 10]),
        ({"source_app": "gemini-cli", "limit": 1}, [11]),
        ({"hook_event_type": "PostToolUse", "session_id": "s1", "since": "2026-03-02"}, [9]),
    ):
        assert [row[0] for row in rows(filled, "latest_events", **filters)] == ids


def test_pending_questions(filled):
    newer, older = rows(filled, "pending_questions")
    assert newer[:4] == (14, "2026-03-02T10:02:00.000Z", "shop", "s1")
    assert newer[4:] == ("permission", "Deploy?", None, None, None)
    assert older[4:] == ("choice", "Deploy?", '["a","b"]', "2026-03-02T10:01:00.000Z", 1)


def test_event_activity(filled):
    assert rows(filled, "event_activity") == [
        ("2026-03-01", 6, 1, 1, 3),
        ("2026-03-02", 9, 0, 0, 4),
    ]
    in_paris = rows(filled, "event_activity", tz="Europe/Paris", since="2026-03-02")
    assert in_paris == [("2026-03-02", 10, 0, 0, 5)]


def test_event_types(filled):
    assert rows(filled, "event_types", since="2026-03-02T09:00Z") == [
        ("Notification", "shop", 3),
        ("PostToolUse", "gemini-cli", 2),
        ("Stop", "shop", 1),
    ]


def test_an_older_file_is_offered_all_but_questions(tmp_path):
    offered = databases.offered(foreign(tmp_path / "old.db", older=True))
    assert QUERIES - offered.keys() == {"pending_questions"}


def test_events_that_another_program_moves_or_deletes_are_counted_right(db):
    databases.run(insert(db, *EVENTS), "refresh")
    databases.sql(db, "delete from events where id in (1, 2, 3, 6) or session_id = 'g'")
    databases.sql(db, "update events set timestamp = ? where id in (4, 5)", ms("2026-03-03"))
    assert rows(db, "event_activity") == [("2026-03-02", 7, 0, 0, 2), ("2026-03-03", 2, 0, 0, 2)]
    assert rows(db, "tool_reliability", since="2026-03-03") == [("Bash", 1, 0, 1.0, 0, 100.0)]


def test_the_figures_outlive_blanked_payloads(db):
    before = rows(insert(db, *EVENTS), "tool_reliability")
    databases.sql(db, "update events set payload = ''")
    databases.run(db, "refresh", full=True)
    assert rows(db, "tool_reliability") == before != []
