"""Editing the agents' settings. Nothing here runs the hook; `tests/test_hook.py` does."""

import json
import shlex
from pathlib import Path

import pytest

URL = "http://127.0.0.1:9/-/tracebook/agents"
THEIRS = {
    "model": "café",
    "hooks": {
        "PreToolUse": [{"matcher": "Bash", "hooks": [{"type": "command", "command": "guard.sh"}]}],
        "Stop": [{"hooks": [{"type": "command", "command": "echo tracebook-hook"}]}],
        "Setup": [],
    },
}


@pytest.fixture
def settings(tmp_path, monkeypatch):
    for name in ("CLAUDE_CONFIG_DIR", "CODEX_HOME", "GEMINI_CLI_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("TRACEBOOK_TOKEN", raising=False)
    return tmp_path / "settings.json"


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_install_keeps_what_is_there_and_uninstall_gives_it_back(settings, cli):
    original = json.dumps(THEIRS, indent=4, ensure_ascii=False).encode() + b"\n"
    settings.write_bytes(original)
    cli("hooks", "install", "--url", URL)
    theirs, ours = read(settings)["hooks"]["PreToolUse"]
    assert theirs == THEIRS["hooks"]["PreToolUse"][0]
    program, *words = shlex.split(ours["hooks"][0]["command"])
    assert Path(program).is_absolute()
    assert Path(program).is_file()
    assert words[-4:] == ["--url", URL, "--source-app", "claude-code"]
    assert "PermissionDenied" in read(settings)["hooks"]
    assert "WorktreeCreate" not in read(settings)["hooks"]
    assert [backup.read_bytes() for backup in settings.parent.glob("*.bak")] == [original]
    cli("hooks", "uninstall")
    assert settings.read_bytes() == original
    assert len(list(settings.parent.glob("*.bak"))) == 2


def test_installing_again_changes_only_what_differs(settings, cli):
    cli("hooks", "install", "--url", URL)
    first = settings.read_text()
    assert "unchanged" in cli("hooks", "install", "--url", f"{URL}/").output
    assert list(settings.parent.glob("*.bak")) == []
    cli("hooks", "install", "--url", f"{URL}2")
    assert settings.read_text() == first.replace(URL, f"{URL}2")


def test_gemini_has_its_own_file_names_and_unit_of_time(settings, cli):
    cli("hooks", "install", "--agent", "gemini", "--url", URL)
    hooks = read(settings.parent / ".gemini" / "settings.json")["hooks"]
    assert hooks["AfterTool"][0]["hooks"][0]["timeout"] == 5000
    assert not hooks.keys() & {"AfterModel", "PostToolUse"}
    assert "unchanged" in cli("hooks", "uninstall").output
    assert not settings.exists()


def test_an_event_that_is_no_longer_installed_is_taken_out(settings, cli):
    handler = {"type": "command", "command": "/old/tracebook-hook"}
    settings.write_text(json.dumps({"hooks": {"PreCompress": [{"hooks": [handler]}]}}))
    cli("hooks", "install", "--agent", "gemini", "--settings", settings, "--url", URL)
    assert "AfterTool" in read(settings)["hooks"]
    assert "PreCompress" not in read(settings)["hooks"]


def test_codex_has_a_file_for_hooks_and_must_be_told_to_trust_them(settings, cli):
    assert "/hooks" in cli("hooks", "install", "--agent", "codex", "--url", URL).output
    hooks = read(settings.with_name("hooks.json"))["hooks"]
    assert hooks["PostToolUse"][0]["hooks"][0]["command"].endswith("--source-app codex")
    assert not hooks.keys() & {"Notification", "PostToolUseFailure"}


def test_a_token_goes_in_a_private_file_of_its_own(settings, cli):
    cli("hooks", "install", "--url", URL, "--token", "dstok_example")
    assert "dstok_example" not in settings.read_text()
    command = read(settings)["hooks"]["Stop"][0]["hooks"][0]["command"]
    token = Path(shlex.split(command)[-1])
    assert (token.read_text(), token.stat().st_mode & 0o777) == ("dstok_example", 0o600)


def test_a_linked_file_with_a_byte_order_mark_keeps_its_link_and_mode(settings, cli):
    real = settings.with_name("dotfile.json")
    real.write_text(json.dumps(THEIRS), encoding="utf-8-sig")
    real.chmod(0o640)
    settings.symlink_to(real)
    cli("hooks", "install", "--url", URL)
    assert settings.is_symlink()
    assert (real.stat().st_mode & 0o777, read(real)["model"]) == (0o640, "café")
    assert "SessionEnd" in read(real)["hooks"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"model": ', "truncated"),
        ('{\n  // mine\n  "model": "x"}', "comments"),
        ("[]", "expected a JSON object"),
        ('{"hooks": {"Stop": "x"}}', "hooks.Stop is not a list"),
    ],
)
def test_a_file_that_cannot_be_edited_safely_is_left_alone(settings, cli, content, cause):
    settings.write_text(content)
    assert cause in cli("hooks", "install", "--url", URL, exits=1).output
    assert settings.read_text() == content


@pytest.mark.parametrize("url", ["localhost:9", "http://127.0.0.1:9", "http://[/-/tracebook/a"])
def test_an_address_that_names_no_database_is_misuse(settings, cli, url):
    assert "/-/tracebook/DATABASE" in cli("hooks", "install", "--url", url, exits=2).output
    assert not settings.exists()
