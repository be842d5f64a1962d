"""Logs in JSON Lines that were joined end to end, saved with CR, or hold a line over the limit."""

import codecs
import gzip

import pytest

from datasette_plugins.core import limits
from datasette_plugins.schemas.agents.importers.logs.json_lines import JsonLinesFormat
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats
from tests.schemas.agents.importers.conformance import all_samples
from tests.schemas.agents.importers.samples import codex, codex_count, codex_start

IN_LINES = {kind.name for kind in log_formats() if issubclass(kind, JsonLinesFormat)}
#: Droid keeps its counts in a file beside the log, and Cursor has none.
IN_LINES -= {"Droid sessions", "Cursor transcripts"}
JOINED = {
    "line break": lambda one, two: one + two,
    "no line break": lambda one, two: one.rstrip() + two,
    "byte-order marks": lambda one, two: codecs.BOM_UTF8 + one + codecs.BOM_UTF8 + two,
    "gzip members": lambda one, two: gzip.compress(one) + gzip.compress(two),
    "CR": lambda one, two: (one + two).replace(b"\n", b"\r"),
    "one of them twice": lambda one, two: one + two + one,
}


@pytest.fixture(params=[s for s in all_samples() if s.format in IN_LINES], ids=lambda s: s.format)
def two_logs(request, logs, other):
    """The content of two logs, and the file to join them in. `other` has imported them apart."""
    sample, contents, seen = request.param, [], set()
    for session in ("one", "two"):
        sample.write(other.folder, sample.steps, session)
        path = max(set(other.folder.rglob("*.json*")) - seen, key=lambda p: p.stat().st_size)
        seen.add(path)
        contents.append(path.read_bytes())
    other.load()
    target = logs.folder / path.relative_to(other.folder)
    target.parent.mkdir(parents=True, exist_ok=True)
    return *contents, target


def calls(logs):
    found = logs.query("calls", "call_id", "input_tokens", "output_tokens", "session_id")
    # Only its folder names the session of a Kimi log.
    return sorted(call[:-1] if call[0].startswith("kimi:") else call for call in found)


@pytest.mark.parametrize("way", JOINED)
def test_joined_logs_give_the_calls_of_both(two_logs, logs, other, way):
    one, two, target = two_logs
    target.write_bytes(JOINED[way](one, two))
    logs.load()
    assert calls(logs) == calls(other) != []


@pytest.mark.parametrize(
    "between", [b'{"type": "cut', b"x" * 5000 + b"\n"], ids=["cut", "too long"]
)
def test_a_bad_line_between_them_costs_only_itself(two_logs, logs, other, monkeypatch, between):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 4000)
    one, two, target = two_logs
    target.write_bytes(one + between + two)
    (problem,) = logs.load(problems=1).problems
    assert f"line {len(one.splitlines()) + 1}" in problem
    assert calls(logs) == calls(other)


def test_a_codex_fork_may_be_followed_by_its_parent(logs):
    parent = [*codex_start("parent"), codex_count((100, 0, 10))]
    fork = [
        codex("session_meta", "11:00", id="fork", forked_from_id="parent"),
        *codex_start("parent", "11:00"),
        codex_count((100, 0, 10), time="11:00"),
        codex("session_meta", "11:00", id="parent"),
        codex_count((50, 0, 5), (150, 0, 15), "11:01"),
    ]
    logs.write("joined.jsonl", *fork, *parent)
    logs.load()
    assert sorted(logs.query("calls", "session_id", "input_tokens")) == [
        ("fork", 50),
        ("parent", 100),
    ]
