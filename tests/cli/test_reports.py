"""The reports, `search`, `statusline` and `doctor`, on a user's own folder."""

import csv
import io
import json
import shutil
import stat
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from datasette_plugins.cli.output import width_of
from datasette_plugins.core.jobs.log import JobLog

REPORTS = ("daily", "weekly", "monthly", "sessions", "projects", "models", "blocks")


def calls(user, *options):
    return sum(row["calls"] for row in user.rows("daily", *options))


def loaded_by(*words, stdin=""):
    """The modules that a command loads, in a process of its own."""
    code = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from datasette_plugins.cli.executable import main; main()"
    )
    command = [sys.executable, "-c", code, *words]
    ran = subprocess.run(command, input=stdin, capture_output=True, text=True, check=True)
    return set(ran.stderr.split())


def test_daily_finds_the_logs_and_prints_a_table_with_a_total(user):
    user.converse(at="2026-03-01T10:00:00Z")
    user.converse(at="2026-03-01T11:00:00Z")
    user.converse(at="2026-03-02T11:00:00Z")
    assert [line.split() for line in user.run("daily").stdout.splitlines() if "──" not in line] == [
        ["Day", "Calls", "Input", "Cache", "write", "Cache", "read", "Output", "Cost"],
        ["2026-03-01", "2", "200,000", "0", "0", "20,000", "$0.90"],
        ["2026-03-02", "1", "100,000", "0", "0", "10,000", "$0.45"],
        ["Total", "3", "300,000", "0", "0", "30,000", "$1.35"],
        ["Days", "and", "times", "are", "in", "UTC."],
    ]
    assert stat.S_IMODE(user.folder.stat().st_mode) == 0o700


def test_daily_as_data_is_daily_usage(user):
    user.converse(at="2026-03-01T10:00:00Z")
    assert user.rows("daily") == user.rows("query", "agents", "daily_usage")
    assert (
        user.run("daily", "--csv").stdout
        == user.run("query", "agents", "daily_usage", "--csv").stdout
    )


def test_days_are_the_machines_unless_a_zone_is_named(user):
    user.converse(at="2026-02-08T03:00:00Z")

    def day(zone, *options):
        command = [
            sys.executable,
            "-m",
            "datasette_plugins.cli.executable",
            "daily",
            "--csv",
            *options,
        ]
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", zone)
            return next(csv.DictReader(io.StringIO(subprocess.check_output(command, text=True))))[
                "day"
            ]

    assert day("America/Los_Angeles") == day("XYZ8") == "2026-02-07"
    assert day("America/Los_Angeles", "--tz", "Europe/Paris") == "2026-02-08"
    assert "is not a time zone" in user.run("daily", "--tz", "PST", exits=2).stderr


def test_periods_can_be_typed_as_lengths_and_words(user):
    noon = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    for days in (0, 1, 6, 7, 20):
        user.converse(at=(noon - timedelta(days=days)).isoformat())
    typed = ("today", "yesterday", "7d", "2w", f"{noon - timedelta(days=20):%Y%m%d}")
    assert [calls(user, "--since", since) for since in typed] == [1, 2, 3, 4, 5]
    assert calls(user, "--since", "yesterday", "--until", "yesterday") == 1
    assert "--since: 'soon' is not a time" in user.run("daily", "--since", "soon", exits=2).stderr


@pytest.mark.parametrize("report", REPORTS)
def test_agent_and_project_take_part_of_a_name(user, report):
    user.converse("s1", project="/src/Shop")
    user.converse("s2", project="/src/workshop")
    user.converse("s3", project="/src/100%_other")

    def found(*options):
        return sum(row["calls"] for row in user.rows(report, *options))

    assert [found("--project", part) for part in ("shop", "work", "%", "none")] == [2, 1, 1, 0]
    assert (found("--agent", "Claude"), found("--agent", "codex")) == (3, 0)


def test_another_projects_call_opens_the_block(user):
    user.converse("s1", "2026-03-01T10:30:00Z", "/src/first")
    user.converse("s2", "2026-03-01T13:30:00Z", "/src/second")
    (block,) = user.rows("blocks", "--project", "second")
    assert (block["starts_at"], block["calls"]) == ("2026-03-01T10:00:00", 1)


def test_an_empty_report_says_why(user):
    assert "datasette-tracebook doctor" in user.run("daily").stdout
    assert user.run("daily", "--json").stdout == "[]\n"
    user.converse()
    assert "There are: claude-code" in user.run("daily", "--agent", "codex").stdout
    assert "No model calls match" in user.run("daily", "--until", "2020-01-01").stdout


def test_a_lower_bound_is_marked_and_explained(user):
    user.converse(at="2026-03-01T10:00:00Z")
    user.converse(at="2026-03-02T10:00:00Z", stop_reason=None)
    user.converse(at="2026-03-03T10:00:00Z", model="house-model")
    lines = user.run("daily").stdout.splitlines()
    assert [line.split()[-2:] for line in (*lines[2:5], lines[6])] == [
        ["10,000", "$0.45"],
        ["≥10,000", "≥$0.45"],
        ["10,000", "–"],
        ["≥30,000", "≥$0.90"],
    ]
    assert "1 call with no price" in lines[7]


def test_a_limited_table_still_totals_every_row(user):
    for session in "abc":
        user.converse(session)
    text = user.run("sessions", "--limit", "1").stdout
    assert text.count("Fix the basket") == 1 and "$1.35" in text and "1 of 3 rows" in text


def test_every_report_on_the_real_logs_fits_eighty_columns(user, shared_data, monkeypatch):
    shutil.copytree(shared_data / "agents" / "claude" / "projects", user.claude)
    user.converse(
        project="/src/東京/とても長いプロジェクトの名前", prompt="東京\x1b[2J" * 30, model="house"
    )
    monkeypatch.setenv("COLUMNS", "80")
    for words in (*((report,) for report in REPORTS), ("sessions", "--limit", "0")):
        text = user.run(*words).stdout
        assert max(map(width_of, text.splitlines())) <= 80, text
        assert "≥$25.44" in text and "\x1b" not in text


def test_a_report_sees_every_kind_of_change(user, monkeypatch):
    assert calls(user) == 0
    user.converse()
    assert calls(user) == 1  # An agent was installed.
    user.converse()
    assert calls(user) == 2  # A log grew.
    user.converse("s2", folder=user.home / "elsewhere" / "projects")
    monkeypatch.setenv("CLAUDE_CONFIG_DIR", str(user.home / "elsewhere"))
    assert calls(user) == 3  # A variable moved the logs.
    user.converse("s3", folder=user.home / ".gemini" / "tmp" / "new" / "chats")
    assert calls(user) == 4  # A folder matches a pattern.
    user.configure(agents={"prices": [{"model": "claude-*", "input": 10, "output": 0}]})
    assert user.rows("daily")[0]["cost_usd"] == 4
    user.run("reset", "agents", "--yes")
    assert calls(user) == 2  # The folders that are found now.
    for file in user.folder.glob("agents.db"):
        file.unlink()
    assert calls(user) == 2


def test_a_report_loads_only_what_it_needs(user):
    user.converse()
    assert "datasette" not in loaded_by("daily")
    unchanged = loaded_by("daily") | loaded_by("statusline", stdin="{}")
    assert not unchanged & {"genai_prices", "datasette", "datasette_plugins.core.runner"}
    user.converse()
    assert not loaded_by("daily") & {"genai_prices", "datasette"}
    assert user.rows("daily")[0]["cost_usd"] == pytest.approx(0.9)


def test_a_report_beside_a_long_job_prints_what_there_is(user, monkeypatch):
    monkeypatch.setattr("datasette_plugins.cli.catching_up.WAIT_SECONDS", 0)
    user.converse()
    assert calls(user) == 1
    user.converse()
    with JobLog(user.folder / "agents.db").exclusive():
        result = user.run("daily", "--json")
    assert json.loads(result.stdout)[0]["calls"] == 1 and "may be short" in result.stderr
    assert calls(user) == 2


def test_what_a_source_excludes_is_not_found_again(user):
    user.converse("s1", project="/src/client")
    user.converse("s2", project="/src/own")
    user.configure(
        agents={"sources": [{"type": "files", "path": "~/.claude", "exclude": "*client"}]}
    )
    assert [row["project_dir"] for row in user.rows("projects")] == ["/src/own"]
    user.configure(agents={"sources": [{"type": "agent_logs", "exclude": "*client"}]})
    assert [row["project_dir"] for row in user.rows("projects")] == ["/src/own"]


def test_a_bad_configuration_is_named(user):
    user.configure(agents={"sorces": []})
    assert "databases.agents: unknown key 'sorces'" in user.run("daily", exits=1).stderr


def test_search_prints_sessions_with_snippets_and_resume_commands(user):
    user.converse("s1", prompt="Why is the teal basket empty?", project="/src/my shop")
    user.converse("s1", prompt="Make it teal again", project="/src/my shop")
    user.converse("s2", prompt="Something else")
    text = user.run("search", "teal").stdout
    assert text.count("claude --resume") == 1 and "cd '/src/my shop' && claude --resume s1" in text
    assert "prompt: Make it teal again" in text and "Something" not in text
    assert [len(found["results"]) for found in user.rows("search", "teal")] == [2]
    assert [
        found["session_id"] for found in user.rows("search", "making", "--project", "shop")
    ] == ["s1"]
    assert user.rows("search", "teal", "--agent", "codex") == []
    assert "No session mentions" in user.run("search", 'AND "(').stdout


def test_the_status_line_has_the_session_today_and_the_block(user):
    user.converse("s1", "2026-03-01T10:00:00Z")
    user.converse("s1", "2026-03-01T10:05:00Z")
    user.converse("s1")
    user.converse("s2")
    status = {"session_id": "s1", "model": {"display_name": "Sonnet"}, "cost": {"new": 1}}
    line = user.run("statusline", input=json.dumps(status)).stdout
    assert line.startswith("Sonnet | session $1.35 | today $0.90 | block $0.90, 4h ")
    assert user.run("statusline", input='{"session_id": "new"}').stdout.startswith(
        "session $0.00 |"
    )
    assert "not Claude Code's status" in user.run("statusline", input="[", exits=1).stderr


def test_doctor_says_what_was_found_and_what_to_do(user):
    log = user.converse(model="house-model")
    with log.open("a") as file:
        file.write('{"type": "novelty", "usage": {"input_tokens": 5}}\n{"broken\n')
    text = user.run("doctor").stdout
    assert f"Claude Code: 1 model call\n    {user.claude}\n" in text
    assert "Codex" in text.partition("Not found")[2]
    assert "novelty (1)" in text and "s1.jsonl: line 4" in text
    advice = text[text.index("    plugins:") :].partition("\n\n")[0]
    (user.folder / "datasette.yml").write_text(advice)
    assert user.rows("daily")[0]["cost_usd"] == pytest.approx(0.45)
    (user.folder / "broken.db").write_text("not a database at all")
    assert "broken.db" in user.run("doctor", exits=1).stdout


def test_after_a_new_reply_only_its_folder_is_looked_at(user):
    for project in ("/src/shop", "/src/blog", "/src/wiki"):
        user.converse(project[-4:], project=project)
    assert calls(user) == 3
    user.converse("shop")
    assert calls(user) == 4
    counts = JobLog(user.folder / "agents.db").records()[0].counts
    assert (counts["files"], counts.get("files_unchanged", 0)) == (1, 0)


def test_a_log_is_read_again_when_its_side_file_changes_in_another_folder(user):
    project = user.home / "saved" / "shop"
    (project / "chats").mkdir(parents=True)
    at = "2026-03-01T10:00:00.000Z"
    reply = {"id": "r", "type": "gemini", "timestamp": at, "content": "Done", "model": "m"}
    header = {"sessionId": "g1", "projectHash": "abc", "startTime": at}
    lines = (header, reply | {"tokens": {"input": 5, "output": 1}})
    (project / "chats" / "session-1.jsonl").write_text("".join(json.dumps(x) + "\n" for x in lines))
    marker = project / ".project_root"
    marker.write_text("/src/a")
    user.run("import", "agents", project.parent)
    assert [row["project_dir"] for row in user.rows("projects")] == ["/src/a"]
    marker.write_text("/src/A1")  # Of two folders for one session, the first by name is kept.
    assert [row["project_dir"] for row in user.rows("projects")] == ["/src/A1"]
