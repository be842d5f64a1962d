import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.schemas.prompts.importers import store
from tests.schemas.prompts import story
from tests.schemas.prompts.story import ENTRIES, ask
from tests.support import databases as db
from tests.wire.building import (
    ANTHROPIC,
    RESPONSES,
    capture,
    captured_turn,
    entry,
    expected_traffic,
    har,
    message,
    message_stream,
    sse,
)
from tests.wire.damage import damaged_archives, damaged_captures

TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")


@pytest.fixture
def path(tmp_path):
    return db.new(tmp_path / "prompts.db", "prompts")


def after(folder, *files):
    """The contents of a new database that has imported each of these files in turn."""
    path = db.new(folder / f"{len(list(folder.iterdir()))}.db", "prompts")
    for file in files:
        assert db.load(path, file).problems == []
    assert db.findings(path) == []
    return {table: rows for table, rows in db.contents(path).items() if table != "schema_version"}


def places(folder, *entries):
    """The session, as a letter, and the turn that each of these calls is put in."""
    stamped = [e | {"startedDateTime": f"2026-03-02T09:00:{n:02}Z"} for n, e in enumerate(entries)]
    rows = db.sql(
        story.imported(folder, *stamped),
        "select session_id, turn_number from request_summaries order by called_at",
    )
    sessions = list(dict.fromkeys(session for session, _ in rows))
    return " ".join(f"{'abcd'[sessions.index(session)]}{turn}" for session, turn in rows)


def test_every_real_recording_gives_its_expected_figures(shared_data, path):
    seen = set()
    for row in expected_traffic(shared_data):
        assert db.load(path, row["path"]).problems == []
        calls = [call for call in db.query(path, "calls") if call["call_id"] not in seen]
        seen |= {call["call_id"] for call in calls}
        used = [call for call in calls if call["input_tokens"] is not None]
        sums = tuple(sum(call[kind] for call in used) if used else None for kind in TOKENS)
        assert (sums, len(calls), len(used), sum(not call["ok"] for call in calls)) == (
            row["tokens"],
            *(int(row[column]) for column in ("llm_exchanges", "with_usage", "failed")),
        ), row["file"]
        assert ",".join({call["model"] for call in used}) == row["models"]
    before = db.contents(path)
    db.load(path, shared_data / "traffic")
    db.run(path, "refresh")
    assert (db.contents(path), db.findings(path)) == (before, [])


def test_a_capture_makes_a_prompts_database_by_default(tmp_path, cli):
    cli("import", tmp_path / "new.db", capture(tmp_path / "s.json", captured_turn(1)))
    assert db.book(tmp_path / "new.db").schema.name == "prompts"


def test_every_state_of_a_growing_archive_gives_one_result_in_any_order(tmp_path):
    waiting = ENTRIES[1] | {"response": {"status": 0}, "time": 0}
    early = har(tmp_path / "early.har", ENTRIES[0], waiting)
    middle = har(tmp_path / "middle.har", *ENTRIES[:3])
    whole = har(tmp_path / "whole.har", *ENTRIES)
    expected = after(tmp_path, whole)
    for files in itertools.permutations([early, middle, whole]):
        assert after(tmp_path, *files, *files) == expected


def test_a_later_recording_that_overlaps_carries_on_the_stored_session(tmp_path):
    first, later = har(tmp_path / "a", *ENTRIES[:2]), har(tmp_path / "b", *ENTRIES[1:])
    assert after(tmp_path, first, later) == after(tmp_path, har(tmp_path / "c", *ENTRIES))


def test_every_state_of_a_growing_capture_gives_one_result_in_any_order(tmp_path):
    turns = [captured_turn(1), captured_turn(2)]
    early = capture(tmp_path / "early", turns[0], captured_turn(2, answered=None))
    middle = capture(tmp_path / "middle", *turns)
    whole = capture(tmp_path / "whole", *turns, end_time=1772442300.0, status="timeout")
    expected = after(tmp_path, whole)
    for files in itertools.permutations([early, middle, whole]):
        assert after(tmp_path, *files) == expected


def test_a_capture_keeps_its_session_and_its_turns(path, tmp_path):
    quiet = {"turn_number": 2, "timestamp": 1772442100.0, "requests": [], "mood": "calm"}
    file = capture(
        tmp_path / "s.json", captured_turn(1), quiet, agent_name="pilot", end_time=1772442300.0
    )
    assert db.load(path, file).counts["calls"] == 1
    assert db.sql(
        path,
        "select id, title, start_time, duration_seconds, status, total_turns, primary_model, "
        "primary_provider, metadata ->> 'agent_name' from sessions",
    ) == [
        (
            *("s1", "pilot Session", "2026-03-02T09:00:00.000Z", 300, "success", 2),
            *("gemini-2.5-flash", "gemini", "pilot"),
        )
    ]
    turns = db.sql(path, "select turn_number, metadata ->> 'mood' from turns")
    assert turns == [(0, None), (1, "calm")]
    assert db.sql(path, "select request_id, temperature from llm_requests") == [("r1", 0.5)]


def test_an_import_that_dies_between_batches_resumes_to_the_same_result(
    tmp_path, path, monkeypatch
):
    file, cost_of, priced = har(tmp_path / "a.har", *ENTRIES), store.cost_of, itertools.count()

    def dying(*arguments):
        if next(priced) == 3:
            raise KeyboardInterrupt
        return cost_of(*arguments)

    monkeypatch.setattr(store, "BATCH", store.BATCH._replace(records=2))
    monkeypatch.setattr(store, "cost_of", dying)
    with pytest.raises(KeyboardInterrupt):
        db.load(path, file)
    assert (len(db.query(path, "calls")), db.findings(path)) == (2, [])
    assert db.load(path, file).counts["calls"] == 5
    assert after(tmp_path, file).items() <= db.contents(path).items()


def test_a_bad_entry_is_named_and_the_rest_imported(tmp_path, cli):
    file = har(tmp_path / "a.har", entry(), {"request": 3}, entry())
    result = cli("import", tmp_path / "new.db", file, "--schema", "prompts", exits=1)
    assert "a.har: entry 2: has no request" in result.stderr
    assert len(db.query(tmp_path / "new.db", "calls")) == 2


@settings(max_examples=60)
@given(st.one_of(damaged_archives(), damaged_captures()))
def test_a_wrong_value_anywhere_is_stored_or_reported(tmp_path_factory, damaged):
    folder = tmp_path_factory.getbasetemp()
    (folder / "a.json").write_text(json.dumps(damaged))
    path = db.new(folder / "damaged-prompts.db", "prompts")
    db.script(path, "pragma foreign_keys = on; delete from sessions")
    assert db.load(path, folder / "a.json").counts["calls"] in (1, 2)
    assert db.sql(
        path, "select count(*) from llm_requests where not json_valid(coalesce(raw_body, 0))"
    ) == [(0,)]


def test_a_cut_reply_is_a_failure_that_keeps_its_spans(tmp_path):
    path = story.imported(tmp_path, entry(response=sse(*message_stream("Ne", "ap")[:3])))
    assert db.sql(
        path,
        "select is_success, error_type, status, content, stream_index "
        "from llm_responses, response_spans, sessions",
    ) == [(0, "partial", "cancelled", "Ne", 0)]


def test_a_response_keeps_tigerhills_meaning_of_its_counts(tmp_path):
    reply = message(input_tokens=5, cache_creation_input_tokens=20, cache_read_input_tokens=100)
    path = story.imported(tmp_path, entry(response=reply))
    columns = "input_tokens, cached_tokens, output_tokens, total_tokens"
    assert db.sql(path, f"select {columns} from llm_responses") == [(125, 100, 4, 129)]


def test_a_change_of_prices_reprices_each_model_but_no_reported_cost(tmp_path):
    advice = {"type": "advisor_message", "model": "sage", "input_tokens": 1000}
    reported = {"usage": {"prompt_tokens": 1, "cost": 0.5}}
    path = story.imported(
        tmp_path,
        entry(response=message(iterations=[advice])),
        entry("https://openrouter.ai/api/v1/chat/completions", {"model": "sage"}, reported),
    )
    stored = "select estimated_cost_usd from llm_responses order by 1"
    assert db.sql(path, stored) == [(None,), (0.5,)]
    prices = {"prices": [{"model": "sage", "input": 100, "output": 0}]}
    db.load(path, har(tmp_path / "empty.har"), settings=prices)
    assert db.sql(path, stored) == [(pytest.approx(0.1 + 0.00009),), (0.5,)]
    assert db.query(path, "headline")[0]["cost_usd"] == pytest.approx(0.60009)
    db.run(path, "refresh", {"prices": []})
    assert db.query(path, "headline")[0]["cost_usd"] == 0.5


def test_no_planted_secret_reaches_the_file(tmp_path, path):
    planted = []

    def secret(prefix="sk-ant-"):
        planted.append(f"Zq{len(planted):02}Xv7Lm2Pw9Rt4Kc8Hn3Jd6Bf")
        return prefix + planted[-1]

    def use():
        return story.USE | {"input": {"key": secret(), "password": secret("")}}

    request = ask(
        f"First {secret()}",
        use(),
        story.RESULT | {"content": f"one\n{secret()}"},
        f"Said {secret()}",
        f"postgres://app:{secret('')}@db.example/x",
        system=secret(),
    )
    request |= {"tools": [{"name": "t", "description": secret()}], "stop_sequences": [secret()]}
    request |= {"mcp_servers": [{"authorization_token": secret("")}]}
    reply = message(f"```sh\n{secret()}\n```", {"type": "thinking", "thinking": secret()}, use())
    split = secret()
    turn = captured_turn(1, secret(), secret()) | {"user_input": secret()}
    turn["requests"][0]["headers"] = {"x-goog-api-key": secret("")}
    turn["responses"][0]["headers"] = {"set-cookie": secret("")}
    files = [
        har(
            tmp_path / "a.har",
            entry(
                f"{ANTHROPIC}?key={secret('')}",
                request,
                reply,
                request_headers={"Authorization": secret("Bearer "), "X-Note": secret()},
                headers={"Set-Cookie": secret("id=")},
            ),
            entry(request=request, response=sse(*message_stream(split[:5], split[5:]))),
            entry(response={"error": {"message": f"Bad key {secret()}"}}, status=401),
            entry(request=f"not JSON {secret()}", response=f"<p>{secret()}</p>", status=502),
        ),
        capture(tmp_path / "s.json", turn, agent_name=secret(), metadata={"api_key": secret("")}),
    ]
    assert db.load(path, *files).counts["calls"] == 5
    given = "".join(file.read_text() for file in files)
    stored = b"".join(file.read_bytes() for file in tmp_path.glob("prompts.db*"))
    assert all(value in given for value in planted)
    assert [value for value in planted if value.encode() in stored] == []
    assert b"First sk-ant-[REDACTED]" in stored
    for table, column in [
        ("llm_requests", "raw_body"),
        ("llm_requests", "other_params"),
        ("llm_responses", "raw_body"),
        ("prompt_components", "content_json"),
        ("response_spans", "tool_input"),
    ]:
        valid = f"select min(json_valid({column})) from {table} where {column} is not null"
        assert db.sql(path, valid) == [(1,)]


class TestSessions:
    def test_woven_conversations_that_open_alike_are_told_apart_by_their_answers(self, tmp_path):
        calls = [
            entry(request=ask("Hi"), response=message("Hello")),
            entry(request=ask("Hi"), response=message("Ahoy")),
            entry(request=ask("Hi", "Hello", "More")),
            entry(request=ask("Hi", "Ahoy", "More")),
        ]
        assert places(tmp_path, *calls) == "a0 b0 a1 b1"

    def test_few_shot_prompts_are_separate_sessions(self, tmp_path):
        calls = [entry(request=ask("2+2", "4", question)) for question in ("3+3", "5+5")]
        assert places(tmp_path, *calls) == "a0 b0"

    def test_a_window_that_drops_its_oldest_messages_stays_one_session(self, tmp_path):
        calls = [
            entry(request=ask("One", "1", "Two"), response=message("2")),
            entry(request=ask("Two", "2", "Three")),
        ]
        assert places(tmp_path, *calls) == "a0 a1"

    def test_a_previous_response_id_continues_a_session(self, tmp_path):
        output = [{"type": "function_call_output", "call_id": "c1", "output": "6"}]
        calls = [
            entry(RESPONSES, {"input": "One"}, {"id": "r1"}),
            entry(RESPONSES, {"input": output, "previous_response_id": "r1"}, {"id": "r2"}),
            entry(RESPONSES, {"input": "Two", "previous_response_id": "r2"}, {"id": "r3"}),
            entry(RESPONSES, {"input": "Three"}, {"id": "r4"}),
        ]
        assert places(tmp_path, *calls) == "a0 a0 a1 b0"

    def test_an_edited_history_stays_one_session_and_shows_what_was_removed(self, tmp_path):
        calls = [
            entry(request=ask("One", "1", "Go"), response=message("2")),
            entry(request=ask("One", "[cleared]", "Go", "two", "Go")),
        ]
        assert places(tmp_path, *calls) == "a0 a1"
        changes = db.query(tmp_path / "prompts.db", "request_changes")[2:]
        assert [(row["change"], row["content"]) for row in changes] == [
            ("kept", "One"),
            ("removed", "1"),
            ("added", "[cleared]"),
            ("kept", "Go"),
            ("added", "two"),
            ("added", "Go"),
        ]
