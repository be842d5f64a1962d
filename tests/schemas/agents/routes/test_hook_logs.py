import gzip
import json
import os

import pytest

from tests.schemas.agents.routes.samples import SECRET_KEY, event, ms, stored
from tests.support import databases

AGAIN = {"session_id": "s1", "hook_event_name": "UserPromptSubmit", "prompt": "continue, café"}
FAILED = event("PostToolUseFailure", at="2026-03-01T10:00:00Z", tool_name="Bash", error=SECRET_KEY)


def text(*documents):
    return "".join(json.dumps(document, ensure_ascii=False) + "\n" for document in documents)


def test_real_payloads_make_an_agents_database(tmp_path, shared_data, cli):
    path = tmp_path / "new.db"
    cli("import", path, shared_data / "agents" / "hooks")
    counts = {row["hook_event_type"]: row["events"] for row in databases.query(path, "event_types")}
    assert counts == {"SessionStart": 1, "Stop": 12, "SubagentStop": 12, "UserPromptSubmit": 12}
    before = databases.contents(path)
    cli("import", path, shared_data / "agents" / "hooks")
    assert databases.contents(path) == before
    assert databases.findings(path) == []


def test_a_line_with_no_time_takes_that_of_its_file(db, tmp_path):
    log = tmp_path / "hooks.log"
    log.write_text(text(AGAIN, FAILED))
    os.utime(log, (1_700_000_000, 1_700_000_000))
    assert databases.load(db, log).counts["events_dated_by_their_file"] == 1
    assert stored(db, "source_app, timestamp") == [
        ("claude-code", 1_700_000_000_000),
        ("shop", ms("2026-03-01T10:00:00Z")),
    ]
    assert SECRET_KEY[-20:] not in str(stored(db, "payload"))


def test_a_grown_log_adds_only_its_new_lines_even_if_they_repeat(db, tmp_path):
    log = tmp_path / "hooks.jsonl"
    log.write_text(text(AGAIN, AGAIN, FAILED))
    assert databases.load(db, log).counts["events"] == 3
    log.write_text(text(AGAIN, AGAIN, FAILED, AGAIN))
    assert databases.load(db, log).counts["events"] == 1
    assert len(stored(db, "id")) == 4


@pytest.mark.parametrize(
    "save",
    [
        lambda lines: lines.encode("utf-8-sig"),
        lambda lines: lines.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda lines: gzip.compress(lines.replace("é", "\\u00e9").strip().encode()),
    ],
)
def test_the_same_log_saved_another_way_holds_the_same_events(db, tmp_path, save):
    (tmp_path / "other").write_bytes(save(text(AGAIN, FAILED)))
    (tmp_path / "plain").write_bytes(text(AGAIN, FAILED).encode())
    assert databases.load(db, tmp_path / "other").counts["events"] == 2
    assert "events" not in databases.load(db, tmp_path / "plain").counts


def test_bad_lines_are_named_and_mending_them_doubles_nothing(db, tmp_path, cli):
    log = tmp_path / "hooks.jsonl"
    log.write_text("oops\n" + text(AGAIN, {"hook_event_name": "Stop"}, FAILED) + '{"session_id":')
    problems = cli("import", db, log, exits=1).stderr.splitlines()
    assert [problem.split(": ")[1] for problem in problems] == ["line 1", "line 3", "line 5"]
    assert "session_id" in problems[1]
    assert "unfinished" in problems[2]
    log.write_text(text(AGAIN, FAILED))
    cli("import", db, log)
    assert len(stored(db, "id")) == 2


def test_a_log_in_a_legacy_encoding_is_told_so(db, tmp_path):
    (tmp_path / "hooks.jsonl").write_text(text(AGAIN), encoding="cp1252")
    assert "not UTF-8" in databases.load(db, tmp_path / "hooks.jsonl").problems[0]


def test_a_cut_archive_keeps_the_lines_before_the_cut(db, tmp_path):
    lines = text(*(AGAIN | {"prompt": f"{n} " * 400} for n in range(1200)))
    log = tmp_path / "hooks.gz"
    log.write_bytes(gzip.compress(lines.encode())[:-200])
    record = databases.load(db, log)
    assert "cut short" in record.problems[0]
    assert 1000 < len(stored(db, "id")) < 1200


def test_a_file_that_only_mentions_hooks_is_not_a_hook_log(db, tmp_path):
    (tmp_path / "notes.jsonl").write_text(text({"example": AGAIN}))
    assert "not in a format" in databases.load(db, tmp_path / "notes.jsonl").problems[0]


def test_only_a_compaction_that_was_asked_for_is_known_to_be_one_in_gemini_cli(db, tmp_path):
    log = tmp_path / "hooks.log"
    payload = {"session_id": "s1", "hook_event_name": "PreCompress"}
    log.write_text(text(payload | {"trigger": "auto"}, payload | {"trigger": "manual"}))
    databases.load(db, log)
    assert stored(db, "hook_event_type") == [("PreCompress",), ("PreCompact",)]
