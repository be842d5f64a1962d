"""Where agents keep their logs, and the commands that resume their sessions."""

import shlex

import pytest

from datasette_plugins.schemas.agents.importers.logs.locations import usual_locations
from datasette_plugins.schemas.agents.importers.logs.registry import known_agents
from datasette_plugins.schemas.agents.importers.logs.resuming import resume_command
from tests.schemas.agents.importers.conformance import qwen

CLINE = "Code/User/globalStorage/saoudrizwan.claude-dev/tasks"


@pytest.mark.parametrize(
    ("agent", "platform", "variables", "path"),
    [
        ("claude-code", "linux", {}, ".config/claude/projects"),
        ("codex", "linux", {"CODEX_HOME": "~/x"}, "x/archived_sessions"),
        ("gemini-cli", "linux", {"GEMINI_CLI_HOME": "~/x"}, "x/.gemini/tmp/app/chats"),
        ("opencode", "darwin", {}, ".local/share/opencode/opencode-beta.db"),
        ("opencode", "linux", {"OPENCODE_DB": "~/x.db"}, "x.db"),
        ("kilo", "win32", {"XDG_DATA_HOME": "~/x"}, "x/kilo/kilo.db"),
        ("copilot-cli", "linux", {"COPILOT_HOME": "~/x"}, "x/session-state"),
        ("pi", "linux", {"PI_CODING_AGENT_DIR": "~/x"}, "x/sessions"),
        ("openclaw", "linux", {"OPENCLAW_PROFILE": "x"}, ".openclaw-x/agents/main/sessions"),
        ("cline", "darwin", {}, f"Library/Application Support/{CLINE}"),
        ("cline", "win32", {"APPDATA": "~/x"}, f"x/{CLINE}"),
        ("cline", "linux", {"CLINE_DATA_DIR": "~/x"}, "x/sessions"),
        (
            "qwen-code",
            "linux",
            {"QWEN_HOME": "~/x", "QWEN_RUNTIME_DIR": "~/y"},
            "y/projects/a/chats",
        ),
        ("goose", "win32", {}, "AppData/Roaming/Block/goose/data/sessions/sessions.db"),
        ("goose", "linux", {"GOOSE_PATH_ROOT": "~/x"}, "x/data/sessions/sessions.db"),
        ("kimi-code", "linux", {}, ".kimi/sessions"),
        ("hermes", "win32", {}, "AppData/Local/hermes/profiles/work/state.db"),
        ("droid", "linux", {}, ".factory/sessions"),
        ("amp", "linux", {}, ".local/share/amp/threads"),
        ("cursor", "linux", {}, ".config/Cursor/User/globalStorage/state.vscdb"),
        ("copilot-vscode", "linux", {}, ".vscode-server/data/User/workspaceStorage/a/chatSessions"),
    ],
)
def test_only_locations_that_exist_are_returned(tmp_path, agent, platform, variables, path):
    (tmp_path / path).mkdir(parents=True)
    environ = {"USERPROFILE" if platform == "win32" else "HOME": str(tmp_path)} | variables
    found = usual_locations(environ, platform)
    assert [(each.agent.name, each.path) for each in found] == [(agent, tmp_path / path)]


def test_roos_storage_setting_is_followed(tmp_path):
    (settings := tmp_path / ".config/Code/User/settings.json").parent.mkdir(parents=True)
    settings.write_text(f'{{\n  // Mine\n  "roo-cline.customStoragePath": "{tmp_path}/x",\n}}')
    (tmp_path / "x/tasks").mkdir(parents=True)
    (found,) = usual_locations({"HOME": str(tmp_path)}, "linux")
    assert found.path == tmp_path / "x/tasks"


def test_a_session_has_a_resume_command_and_its_subagent_has_none(logs):
    logs.write("s.jsonl", *qwen.lines("s"))
    logs.load()
    commands = [
        logs.query("session_summary", "resume_command", session_id=s) for s in ("s", "s:helper-1")
    ]
    assert commands == [[("cd /srv/app && qwen --resume s",)], [(None,)]]


def test_a_logs_text_stays_text_in_a_resume_command():
    agent, folder = known_agents()["pi"], "/srv/it's $(here); `too`"
    assert shlex.split(resume_command(agent, "s", folder)) == [
        "cd",
        folder,
        "&&",
        "pi",
        "--session",
        "s",
    ]
    assert resume_command(agent, "s", "/work\n/app") == "pi --session s"
    assert [resume_command(agent, each, None) for each in ("--yes", "s; ls")] == [None, None]
