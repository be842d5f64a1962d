"""Help, near misses, and `query` on a terminal, in a pipe and in a legacy code page."""

import json
import os
import pty
import re
import subprocess
from importlib.metadata import version

import pytest

from tests.support.users import EXECUTABLE


@pytest.fixture
def db(user):
    user.converse(
        "s1", "2026-02-08T03:00:00Z", "/src/магазин", prompt="Red \x1b[31m\x9b alert " * 9
    )
    user.converse("s2", "2026-02-09T12:00:00Z")
    user.run("daily")
    return user.folder / "agents.db"


def on_a_terminal(*words, **variables):
    ours, theirs = pty.openpty()
    subprocess.run(
        [*EXECUTABLE, *map(str, words)], stdout=theirs, env=os.environ | variables, check=True
    )
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        return re.sub(r"\x1b\[\d+m", "", terminal.read(65536).decode()).splitlines()


def test_help_is_grouped_by_job_and_cuts_nothing_short(user):
    text = user.run("--help").stdout
    sections = dict(re.findall(r"^(\w[\w ]+):\n((?:  .*\n)+)", text, re.M))
    assert "  daily " in sections["Reports"] and "  import " in sections["Fill a database"]
    assert "  evaluate " in sections["Coding agents"] and "Other" not in sections
    assert "...\n" not in text.partition("Options:")[2]
    assert version("datasette-tracebook") in user.run("--version").stdout


def test_a_near_miss_gets_a_suggestion(user, db):
    assert "did you mean daily?" in user.run("dialy", exits=2).stderr
    assert "did you mean daily_usage" in user.run("query", db, "daily_usge", exits=1).stderr
    assert "daily_usage" in user.run("query", db, "daily", exits=1).stderr.partition("did you")[2]


def test_query_fits_a_terminal_and_has_the_machines_days(db):
    lines = on_a_terminal("query", db, "session_usage", COLUMNS="80")
    assert max(map(len, lines)) <= 80
    assert lines[5].startswith("Total") and "$0.90" in lines[5] and "No room for" in lines[6]
    lines = on_a_terminal("query", db, "daily_usage", TZ="America/Los_Angeles")
    assert lines[2].split()[:3] == ["2026-02-07", "1", "100,000"]
    assert "take a part" in " ".join(
        on_a_terminal("query", db, "day_usage", "-p", "agent", "claude")
    )


def test_piped_output_is_whole_and_in_utc(user, db, monkeypatch):
    monkeypatch.setenv("TZ", "America/Los_Angeles")
    lines = user.run("query", db, "daily_usage").stdout.splitlines()
    assert lines[2].split() == ["2026-02-08", "1", "100000", "0", "0", "10000", "0.4500", "0", "0"]
    assert len(lines) == 4


@pytest.mark.parametrize(
    "words", [("--since", "2026-02-09"), ("-p", "since=2026-02-09"), ("--project", "shop")]
)
def test_query_takes_the_reports_filters(user, db, words):
    assert [row["day"] for row in user.rows("query", db, "day_usage", *words)] == ["2026-02-09"]
    assert user.rows("query", db, "daily_usage", "-p", "since", "7d") == []


def test_output_survives_a_legacy_code_page(db):
    def output(*words):
        variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.check_output([*EXECUTABLE, *map(str, words)], env=variables)

    query = ("query", db, "project_usage")
    assert b"/src/???????" in output(*query) and b"/src/???????" in output("projects")
    assert "/src/магазин" in [row["project_dir"] for row in json.loads(output(*query, "--json"))]
    assert "/src/магазин," in output(*query, "--csv").decode()


def test_a_terminal_gets_none_of_a_logs_escape_sequences(db):
    as_csv, as_json = (
        "".join(on_a_terminal("query", db, "session_usage", f)) for f in ("--csv", "--json")
    )
    assert "Red \u241b[31m" in as_csv and not re.search("[\x1b\x9b]", as_csv + as_json)
    assert "Red \x1b[31m\x9b" in json.loads(as_json)[0]["title"]


def test_an_import_remembers_its_paths_for_sync(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("kept", "gone", "once"):
        log = user.converse(name, folder=tmp_path / name)
        user.run(
            "import", "own.db", name if name != "gone" else log, *["--once"] * (name == "once")
        )
    next((tmp_path / "gone").rglob("*.jsonl")).unlink()
    user.converse("kept", folder=tmp_path / "kept")
    user.converse("once", folder=tmp_path / "once")
    monkeypatch.chdir(user.home)
    assert user.rows("sync", tmp_path / "own.db")["counts"]["responses"] == 1
    user.run("import", tmp_path / "own.db", tmp_path / "kept", "--once")
    user.converse("kept", folder=tmp_path / "kept")
    assert "responses" not in user.rows("sync", tmp_path / "own.db")["counts"]
    user.run("publish", tmp_path / "own.db", "-o", tmp_path / "public", "--text")
    assert bytes(tmp_path) not in (tmp_path / "public" / "own.db").read_bytes()
