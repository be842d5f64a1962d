"""Growing, rewritten, odd and damaged files."""

import gzip
import json
import os
import signal
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.agents_corpus import write_corpus
from datasette_plugins.schemas.agents.importers.logs import reading
from tests.schemas.agents.importers import samples
from tests.schemas.agents.importers.samples import (
    CLAUDE,
    CODEX,
    GEMINI,
    Logs,
    assistant,
    encoded,
    progress,
    user,
)
from tests.support import databases
from tests.support.servers import DATASETTE, wait_until

FORMATS = {"claude": CLAUDE, "codex": CODEX, "gemini": GEMINI}


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_synced_at_any_byte_equals_one_read_at_once(logs, other, name):
    whole = encoded(FORMATS[name])
    for start in range(0, len(whole), 131):
        logs.append("log.jsonl", whole[start : start + 131])
        logs.load()
    other.load(other.write("log.jsonl", whole))
    assert logs.state() == other.state()
    assert logs.totals()[0] > 0


def test_the_size_of_a_batch_changes_nothing(logs, other, monkeypatch):
    for name, lines in FORMATS.items():
        logs.write(f"{name}.jsonl", *lines)
    logs.load()
    monkeypatch.setattr(reading, "BATCH_WEIGHT", 1)
    other.load(logs.folder)
    assert logs.state() == other.state()


def test_only_appended_bytes_are_read(logs):
    logs.write("s1.jsonl", *CLAUDE)
    logs.load()
    line = progress(assistant("x2", "m3"), "7f")
    logs.append("s1.jsonl", line, b"oops\n")
    record = logs.load(problems=1)
    assert record.counts["bytes_read"] == len(encoded([line])) + 5
    assert record.counts["responses"] == 1
    assert "s1.jsonl: line 8: " in record.problems[0]
    assert not logs.load().counts.get("bytes_read")


def test_an_unfinished_last_line_waits_and_a_whole_one_needs_no_line_break(logs):
    line = encoded([assistant("a1", "m1")])
    logs.write("s1.jsonl", user("u1"), line[:50])
    assert logs.load().counts["unfinished_lines"] == 1
    assert logs.totals()[0] == 0
    logs.append("s1.jsonl", line[50:-1])
    logs.load()
    assert logs.totals()[0] == 1


def test_a_last_line_that_can_never_become_whole_is_reported(logs):
    logs.write("s1.jsonl", encoded(CLAUDE) + b'{"type" "user"}')
    (problem,) = logs.load(problems=1).problems
    assert f"line {len(CLAUDE) + 1}: JSON is malformed" in problem


@pytest.mark.parametrize("replies", [1, 2, 3], ids=["shorter", "same size", "longer"])
def test_a_rewritten_file_is_read_again_and_its_history_stays(logs, replies):
    path = logs.write("s1.jsonl", assistant("a1", "m1"), assistant("a2", "m2"))
    os.utime(path, (1, 1))
    logs.load()
    logs.write("s1.jsonl", *(assistant(f"b{n}", f"n{n}") for n in range(replies)))
    logs.load()
    assert logs.totals()[0] == 2 + replies


def test_truncated_and_deleted_files_change_nothing(logs):
    path = logs.write("s1.jsonl", *CLAUDE)
    logs.load()
    before = logs.state()
    for kept in range(len(CLAUDE) - 1, -1, -1):
        logs.write("s1.jsonl", *CLAUDE[:kept])
        logs.load()
        assert logs.state() == before
    path.unlink()
    logs.load()
    databases.run(logs.db, "refresh", full=True)
    assert logs.state() == before


SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF and blank lines": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "numbers respelled": lambda text: (
        text.replace(": 10,", ": 10.0,").replace(": 9}", ': "9"}').encode()
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
    "offsets": lambda text: text.replace("T10:", " 12:").replace(".000Z", "+02:00").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them_give_the_same_result(logs, other, form):
    for name, lines in FORMATS.items():
        other.write(f"{name}.jsonl", *lines)
    other.load()
    for stop in (2, None):
        for name, lines in FORMATS.items():
            text = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines[:stop])
            logs.write(f"{name}.JSONL", SAVED_AS[form](text))
        logs.load()
    assert logs.state() == other.state()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"type": "user", "mess\n', "JSON is malformed"),
        (b'{"type": "user", "message": {"content": "caf\xe9"}}\n', "not UTF-8"),
        (b'{"type": "user", "x": ' + b"[" * 100_000 + b"\n", "nested too deeply"),
        (user("x", timestamp="01/02/2026"), "which of day and month"),
        (user("x", timestamp="2026-02-30T10:00:00.000Z"), "is not a time"),
        (user("x", timestamp="9999-12-31T23:00:00Z"), "outside the years"),
        (user("x", timestamp=None), "no timestamp"),
        (user("x", message=None), "has no message"),
        (assistant("x", "x", tokens=(10**30, 0, 0, 0)), "input_tokens"),
        (assistant("x", "x", tokens=(0, 0, 0, -1)), "output_tokens"),
    ],
    ids=range(10),
)
def test_a_bad_line_is_named_and_the_rest_is_kept(logs, line, cause):
    logs.write("s1.jsonl", user("u1"), line, assistant("a1", "m1"))
    (problem,) = logs.load(problems=1).problems
    assert "s1.jsonl: line 2: " in problem
    assert cause in problem
    assert logs.totals() == (1, 10, 0, 0, 20)


@pytest.mark.parametrize("first", [b"\0\0 damaged\n", user("big", "word " * 40_000)], ids=[0, 1])
def test_a_damaged_or_long_first_line_does_not_hide_the_format(logs, first):
    logs.write("s1.jsonl", first, assistant("a1", "m1"))
    databases.load(logs.db, logs.folder)
    assert logs.totals()[0] == 1


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 10**25) | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


def spoiled(value, data):
    """With one value, at any depth, replaced."""
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key, copy = data.draw(st.sampled_from(keys)), value.copy()
    deeper = isinstance(value[key], dict | list) and value[key] and data.draw(st.integers(0, 4))
    copy[key] = spoiled(value[key], data) if deeper else data.draw(VALUES)
    return copy


@settings(max_examples=15)
@given(data=st.data())
def test_no_value_in_any_place_stops_an_import(tmp_path_factory, data):
    logs = Logs(tmp_path_factory.mktemp("fuzz"))
    for name, lines in FORMATS.items():
        logs.write(f"{name}.jsonl", lines[0], *(spoiled(line, data) for line in lines * 2))
    assert databases.load(logs.db, logs.folder).counts["files"] == 3
    assert databases.findings(logs.db) == []


def test_a_killed_import_leaves_a_sound_file_and_resumes(logs, other):
    write_corpus(logs.folder, 5)
    small_batches = (
        f"import {reading.__name__} as reading; reading.BATCH_WEIGHT = 5000; "
        "from datasette.cli import cli; cli()"
    )
    command = [DATASETTE[0], "-c", small_batches, "tracebook", "import", logs.db, logs.folder]
    with subprocess.Popen(command) as process:
        wait_until(lambda: logs.sql("select count(*) from responses")[0][0])
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert databases.findings(logs.db) == []
    resumed, whole = logs.load(), other.load(logs.folder)
    assert resumed.counts["bytes_read"] < whole.counts["bytes_read"]
    assert logs.state() == other.state()


@pytest.mark.parametrize(
    "line",
    [
        {"type": "track", "sessionId": "s1", "event": "click"},
        {"type": "volume", "snapshot": {"size": 1}},
        {"sessionId": "s1", "messages": [{"role": "user", "content": "Hello"}]},
        {"projectHash": "ab12", "files": 3},
    ],
)
def test_another_programs_log_is_not_taken_for_a_transcript(logs, line):
    (problem,) = logs.load(logs.write("other.jsonl", line), problems=1).problems
    assert "not in a format" in problem
    assert logs.sql("select * from sessions") == []


def test_a_new_type_of_line_before_a_long_one_does_not_hide_the_format(logs):
    long = json.dumps(user("u1", "word " * 40_000), separators=(",", ":")).encode() + b"\n"
    logs.write("s1.jsonl", {"type": "novelty", "sessionId": "s1"}, long, assistant("a1", "m1"))
    logs.load()
    assert logs.totals()[0] == 1


def test_tokens_under_an_unknown_type_are_not_dropped_in_silence(logs):
    logs.write("claude.jsonl", user("u1"), assistant("a1", "m1", type="model"))
    reply = samples.gemini_reply("a", tokens={"input": 1}, type="model")
    logs.write("gemini.jsonl", samples.gemini_header(), reply)
    for problem in logs.load(problems=2).problems:
        assert "line 2" in problem
        assert problem.endswith("but its type is 'model'")
