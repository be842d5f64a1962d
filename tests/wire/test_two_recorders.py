"""What both schemas make of one call in two recordings, and of a call with no date."""

import itertools
import json
import re

import pytest

from tests.support.databases import contents, findings, load, new, offered, query, sql
from tests.wire.building import (
    ANTHROPIC,
    QUESTION,
    capture,
    cassette,
    entry,
    har,
    interaction,
    message,
)

REPLY = message("Neap.", id="msg_01" + "x" * 22)


@pytest.fixture(params=["traffic", "prompts"])
def imported(request, tmp_path):
    """`imported(file, ...)` is a new database that has had each file in turn."""
    numbers = itertools.count()

    def import_files(*files):
        path = new(tmp_path / f"{next(numbers)}.db", request.param)
        for file in files:
            assert load(path, file).problems == []
        assert findings(path) == []
        return path

    return import_files


def at(second, **more):
    return entry(at=f"2026-03-02T09:00:{second:02}.000Z", **{"response": REPLY} | more)


def test_a_call_counts_once_whichever_recording_comes_first(imported, tmp_path):
    files = [
        har(tmp_path / "browser.har", at(1, ms=900)),
        har(tmp_path / "proxy.har", at(2, ms=850)),
        cassette(tmp_path / "undated.yaml", interaction(response=REPLY)),
    ]
    for order in itertools.permutations(files):
        path = imported(*order)
        calls = [
            (c["called_at"], c["duration_ms"], c["input_tokens"]) for c in query(path, "calls")
        ]
        assert calls == [("2026-03-02T09:00:01.000Z", 900, 10)]
        assert [(d["day"], d["calls"]) for d in query(path, "daily_usage")] == [("2026-03-02", 1)]
        before = contents(path)
        load(path, *files)
        assert contents(path) == before


def test_a_capture_and_an_archive_share_a_call(imported, tmp_path):
    request = {"request_id": "r1", "url": ANTHROPIC, "body": QUESTION, "response": REPLY}
    turn = {"turn_number": 1, "timestamp": 1772442000.0, "requests": [request]}
    files = [capture(tmp_path / "session.json", turn), har(tmp_path / "proxy.har", at(2))]
    for order in itertools.permutations(files):
        assert [call["duration_ms"] for call in query(imported(*order), "calls")] == [900]


def test_repeats_within_a_recording_stay_apart_when_recordings_overlap(imported, tmp_path):
    files = [har(tmp_path / "end.har", at(2)), har(tmp_path / "whole.har", at(1), at(2))]
    for order in itertools.permutations(files):
        path = imported(*order, *order)
        assert [call["called_at"][17:19] for call in query(path, "calls")] == ["02", "01"]


@pytest.mark.parametrize(
    ("reply", "question"),
    [(message("Neap.", id="msg_417"), "Name a tide."), (REPLY, "Name another.")],
    ids=["a short id", "another prompt"],
)
def test_an_id_that_many_replies_have_joins_no_calls(imported, tmp_path, reply, question):
    request = QUESTION | {"messages": [{"role": "user", "content": question}]}
    first = har(tmp_path / "first.har", at(1, response=reply))
    second = har(tmp_path / "second.har", at(2, response=reply, request=request))
    assert len(query(imported(first, second), "calls")) == 2


def test_an_undated_call_has_no_day_and_the_latest_price(imported, tmp_path):
    failed = interaction(response={"error": {"type": "api_error"}})
    reply = message("Neap.", model="o3", input_tokens=1_000_000, output_tokens=0)
    path = imported(cassette(tmp_path / "undated.yaml", failed, interaction(response=reply)))
    for tz in ("", "Asia/Tokyo"):
        (day,) = query(path, "daily_usage", tz=tz)
        # o3 cost $10 a million before June 2025.
        assert (day["day"], day["calls"], day["cost_usd"]) == (None, 2, pytest.approx(2))
    assert query(path, "calls", until="2026-01-01") == []
    showing = [
        name for name in offered(path) if re.search("1970-?01", json.dumps(query(path, name)))
    ]
    assert set(showing) <= {"tasks_view", "tasks", "top_tasks"}


def test_a_session_is_dated_by_its_first_call_that_has_a_date(tmp_path):
    path = new(tmp_path / "prompts.db", "prompts")
    load(path, cassette(tmp_path / "undated.yaml", interaction(response=REPLY)))
    load(path, har(tmp_path / "proxy.har", at(1, ms=3000)))
    assert sql(path, "select start_time, duration_seconds from sessions") == [
        ("2026-03-02T09:00:01.000Z", 3)
    ]
