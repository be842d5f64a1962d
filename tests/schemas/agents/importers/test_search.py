"""Search on made-up transcripts, and the errands of a new user on real ones."""

import pytest

from tests.schemas.agents.importers.samples import (
    HAIKU,
    assistant,
    result,
    side,
    text,
    tool_use,
    user,
)
from tests.support import databases


@pytest.fixture(scope="module")
def real(shared_data, tmp_path_factory):
    path = databases.new(tmp_path_factory.mktemp("search") / "agents.db", "agents")
    databases.load(path, shared_data / "agents" / "claude")
    return lambda q, name="search", **values: databases.query(path, name, q=q, **values)


def test_what_was_said_comes_before_what_tools_were_given(real):
    is_said = [row["kind"] in ("prompt", "reply") for row in real("fix", limit=500)]
    assert is_said == sorted(is_said, reverse=True) and all(is_said[:10]) and not all(is_said)
    assert not any('":"' in row["snippet"] for row in real("fix", limit=500))


def test_a_plural_finds_what_its_singular_does(real):
    one, many = (
        {row["session_id"] for row in real(q)} for q in ("merge conflict", "merge conflicts")
    )
    assert one == many and len(one) >= 7


def test_an_error_and_an_id_are_found(real):
    best = real("status code 403")[0]
    assert (best["tool_name"], best["has_failed"]) == ("WebFetch", 1)
    assert "«status» «code» «403»" in best["snippet"]
    best = real("53ea1606", "search_sessions")[0]
    assert best["resume_command"].endswith("claude --resume 53ea1606-cf60-417b-928a-068324ecc7b3")


def test_a_failed_calls_output_is_indexed_when_it_arrives_and_not_after_it_goes(logs):
    calls = [assistant(f"a{n}", f"m{n}", tool_use(f"t{n}", command="curl")) for n in (1, 2)]
    logs.write("s1.jsonl", *calls)
    logs.load()
    logs.append(
        "s1.jsonl", result("r1", "t1", "Host refused", error=True), result("r2", "t2", "Host found")
    )
    logs.load()
    assert logs.query("search", "item_id", "snippet", q="hosts curl") == [
        ("t1", "«curl» «Host» refused")
    ]
    for change in ("update tool_calls set output = null", "delete from tool_calls"):
        logs.sql(change)
        assert logs.query("search", q="host") == []
        logs.sql("insert into tool_calls_fts (tool_calls_fts, rank) values ('integrity-check', 1)")


def test_an_error_that_only_a_hook_reported_is_found(logs):
    logs.sql(
        "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
        "values ('app', 'h1', 'PostToolUseFailure', ?, 1772445600000)",
        '{"tool_name": "Bash", "tool_input": {"command": "make"}, "error": "No rules"}',
    )
    assert logs.query("search_sessions", "root_session_id", "snippet", q="make rule") == [
        ("h1", "«make» No «rules»")
    ]


@pytest.fixture
def two(logs):
    replies = (assistant(f"a{n}", f"m{n}", text("Teal it is")) for n in range(3))
    logs.write(
        "s1.jsonl",
        user("u1", "Teal"),
        *replies,
        side(assistant("x", "mx", tool_use("toolu_01abc", "Grep", pattern="teal")), "7f"),
    )
    later = {"time": "2026-04-01T10:00:00Z", "session": "s2", "cwd": "/srv/site"}
    logs.write(
        "s2.jsonl", assistant("b", "mb", text("Some teal, or some other"), model=HAIKU, **later)
    )
    logs.load()
    return logs


def test_results_are_grouped_under_the_session_that_started_them(two):
    columns = ("root_session_id", "matches", "kind")
    assert two.query("search_sessions", *columns, q="teal") == [
        *[("s1", 5, "prompt"), ("s1", 5, "reply"), ("s1", 5, "reply")],
        ("s2", 1, "reply"),
    ]
    assert two.query("search_sessions", "session_id", q="teal", session_id="s1") == [
        *[("s1",)] * 4,
        ("s1:7f",),
    ]


def test_search_takes_the_filters_and_finds_ids(two):
    for filters in ({"project": "site"}, {"model": HAIKU}, {"since": "2026-04-01"}):
        assert two.query("search", "item_id", q="teal", **filters) == [("b",)], filters
    assert two.query("search", "item_id", q="teal", tool="Grep") == [("toolu_01abc",)]
    assert two.query("search", q="teal", agent="codex") == []
    assert two.query("search", "session_id", "item_id", q=" toolu_01 ") == [
        ("s1:7f", "toolu_01abc")
    ]
    assert two.query("search", "kind", "session_id", q="s2") == [("id", "s2")]
    assert two.query("search", q="toolu_") == []
