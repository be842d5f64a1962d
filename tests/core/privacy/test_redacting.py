"""`redact` reaches text that was stored under weaker rules, and every copy of it."""

import json

import pytest

from datasette_plugins.core import redaction
from datasette_plugins.core.redaction.scanning import Scanner
from tests.schemas.agents.importers.samples import assistant, result, thinking, tool_use, user
from tests.schemas.traffic.exchanges import after, use
from tests.support import databases, sharing, spans
from tests.support.databases import findings, load, query, run, sql
from tests.support.markers import MARKER, files_holding
from tests.wire.building import ANTHROPIC, QUESTION, entry, har, message, message_stream, sse

SECRET = f"ghp_{MARKER}0a1b2c3d4e5f6g7h8i9j0k1l2m"
SAID = f"Deploy with {SECRET} today"


def transcript(folder):
    lines = [
        user("u", SAID),
        assistant("a", "m1", tool_use("t", command=SAID)),
        result("r", "t", SAID),
        assistant("b", "m2", thinking(SAID)),
    ]
    (path := folder / "s1.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def trace(folder):
    return spans.write(folder / "t.json", spans.chat(1, input__value=SAID, output__value=SAID))


def recording(folder):
    asked, call = QUESTION | {"messages": [{"role": "user", "content": SAID}]}, use("t", key=SAID)
    # No one event of this stream shows a key.
    stream = sse(*message_stream("Use ghp_", SECRET[4:20], SECRET[20:]))
    first = entry(f"{ANTHROPIC}?note={SECRET}", asked, message(call, id="msg_0"))
    second = entry(request=after((call, SAID, True), request=asked), response=stream, ms=5)
    return har(folder / "calls.har", first, second)


@pytest.mark.parametrize(
    ("schema", "write"),
    [("agents", transcript), ("traces", trace), ("traffic", recording), ("prompts", recording)],
)
def test_a_secret_leaves_no_bytes_and_the_figures_stay(new, tmp_path, monkeypatch, schema, write):
    path = new(schema)
    with monkeypatch.context() as weaker_rules:
        weaker_rules.setattr(Scanner, "clean", lambda _, text: text)
        weaker_rules.setattr(Scanner, "clean_pieces", lambda _, pieces: pieces)
        load(path, write(tmp_path))
    calls, backup = query(path, "calls"), run(path, "backup").result["file"]
    counted = run(path, "redact", dry_run=True).counts
    assert files_holding(path)
    record = run(path, "redact")
    assert (record.counts, record.result) == (counted, {"backups_not_redacted": backup})
    assert files_holding(path) == []
    assert (query(path, "calls"), findings(path)) == (calls, [])
    if "search" in databases.offered(path):
        assert query(path, "search", q="deploy today")
    assert not any(run(path, "redact").counts.values())


def test_headers_are_known_by_their_names_and_odd_text_is_kept(new, tmp_path):
    path = new("traffic")
    load(path, har(tmp_path / "a.har", entry()))
    headers = json.dumps({"Cookie": [MARKER], "Accept": ["text/plain"]})
    body = b"\xff " + SAID.encode()
    sql(path, "update flows set request_headers = ?, request_body = cast(? as text)", headers, body)
    run(path, "redact")
    ((headers, body),) = sql(path, "select request_headers, cast(request_body as blob) from flows")
    assert json.loads(headers) == {"Cookie": [redaction.REDACTED], "Accept": ["text/plain"]}
    assert body == b"\xff " + redaction.redact_text(SAID).encode()


@pytest.mark.parametrize("schema", sharing.SCHEMAS)
def test_it_finds_nothing_in_rows_that_todays_rules_stored(tmp_path_factory, tmp_path, schema):
    path = sharing.copy(sharing.demo(tmp_path_factory, schema), tmp_path / "copy.db")
    assert run(path, "redact", dry_run=True).counts == {}
