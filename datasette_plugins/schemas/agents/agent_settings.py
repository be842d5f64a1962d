"""Add our hook to a coding agent's settings file, or take it out, leaving the rest as it is."""

import json
import os
import re
import shlex
import shutil
from collections.abc import Container
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from datasette_plugins.core.errors import InvalidInputError, storage_errors
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import now

Json = dict[str, Any]


@dataclass(frozen=True)
class HookAgent:
    title: str
    source_app: str
    events: tuple[str, ...]
    #: A few seconds, in the agent's own unit.
    timeout: int
    #: The variable that moves the agent's folder, its default, and the file's place inside it.
    variable: str
    default_folder: str
    file: str
    #: Events that earlier releases installed, and that `install` takes out.
    retired_events: tuple[str, ...] = ()
    #: What is left for the user to do after `install`.
    next_step: str = ""

    @property
    def user_settings(self) -> Path:
        return Path(os.environ.get(self.variable) or self.default_folder, self.file).expanduser()


_SESSION_EVENTS = ("SessionStart", "SessionEnd")
_TURN_EVENTS = ("UserPromptSubmit", "Stop", "SubagentStart", "SubagentStop", "PreCompact")
_TOOL_EVENTS = ("PreToolUse", "PermissionRequest", "PostToolUse")

AGENTS = {
    # Never WorktreeCreate: a hook there takes the place of git, and must print a path.
    "claude": HookAgent(
        "Claude Code",
        "claude-code",
        (
            *(*_SESSION_EVENTS, "Notification", *_TURN_EVENTS, *_TOOL_EVENTS),
            *("PostToolUseFailure", "PermissionDenied"),
        ),
        timeout=5,
        variable="CLAUDE_CONFIG_DIR",
        default_folder="~/.claude",
        file="settings.json",
    ),
    "codex": HookAgent(
        "Codex",
        "codex",
        (*_SESSION_EVENTS, *_TURN_EVENTS, *_TOOL_EVENTS),
        timeout=3,
        variable="CODEX_HOME",
        default_folder="~/.codex",
        file="hooks.json",
        next_step="Codex runs a new or changed hook only once it is trusted: use /hooks there.",
    ),
    # Not AfterModel, which fires for every chunk of a reply, or PreCompress, for every model call.
    "gemini": HookAgent(
        "Gemini CLI",
        "gemini-cli",
        (*_SESSION_EVENTS, "Notification", "BeforeAgent", "AfterAgent", "BeforeTool", "AfterTool"),
        timeout=5000,
        variable="GEMINI_CLI_HOME",
        default_folder="~",
        file=".gemini/settings.json",
        retired_events=("PreCompress",),
    ),
}


class SettingsFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with storage_errors(str(path)):
                self._original = InputFile.at(path).read() if path.exists() else b""
            self._settings = _read(self._original)
        except InvalidInputError as error:
            raise InvalidInputError(f"{path}: {error}; the file was left as it is") from None

    @property
    def hooks_disabled(self) -> bool:
        gemini = self._settings.get("hooksConfig")
        return self._settings.get("disableAllHooks") is True or (
            isinstance(gemini, dict) and gemini.get("enabled") is False
        )

    @property
    def changed(self) -> bool:
        return self._settings != _read(self._original)

    def installed(self) -> dict[str, str]:
        """Return our hook's command for each event that runs it."""
        return {
            event: handler["command"]
            for event, groups in self._settings.get("hooks", {}).items()
            for group in _listed(groups)
            for handler in _our_handlers(group)
        }

    def install(self, agent: HookAgent, command: str) -> None:
        self.uninstall(agent.retired_events)
        events = dict.fromkeys([*agent.events, *self.installed()])
        hooks = self._settings.setdefault("hooks", {})
        for event in events:
            groups = hooks.setdefault(event, [])
            if not isinstance(groups, list):
                raise InvalidInputError(
                    f"{self.path}: hooks.{event} is not a list; the file was left as it is"
                )
            ours = [handler for group in groups for handler in _our_handlers(group)]
            for handler in ours:
                handler["command"] = command
            if not ours:
                handler = {"type": "command", "command": command, "timeout": agent.timeout}
                groups.append({"hooks": [handler]})

    def uninstall(self, events: Container[str] | None = None) -> None:
        """Remove our handlers from these events or all, and any group that this leaves empty."""
        for event in self.installed():
            if events is not None and event not in events:
                continue
            hooks = self._settings["hooks"]
            for group in list(hooks[event]):
                if ours := _our_handlers(group):
                    group["hooks"] = [handler for handler in group["hooks"] if handler not in ours]
                    if not group["hooks"]:
                        hooks[event].remove(group)
            if not hooks[event]:
                del hooks[event]
            if not hooks:
                del self._settings["hooks"]

    def save(self) -> Path | None:
        """Replace the settings file atomically. Return the backup, if there was a file."""
        margin = re.search(rb"\n([ \t]+)\"", self._original)
        indent = margin[1].decode() if margin else "  "
        text = json.dumps(self._settings, indent=indent, ensure_ascii=False) + "\n"
        target = self.path.resolve()  # A link into someone's dotfiles stays a link.
        with atomic_write(target, mode=0o600) as draft:
            backup = self._back_up() if target.exists() else None
            draft.write_text(text, encoding="utf-8")
            if backup is not None:
                shutil.copymode(target, draft)
        return backup

    def _back_up(self) -> Path:
        stem = f"{self.path}.{now():%Y-%m-%d_%H%M%S}"
        names = (Path(f"{stem}{f'-{n}' if n else ''}.bak") for n in count())
        return Path(shutil.copy2(self.path, next(name for name in names if not name.exists())))


def _read(content: bytes) -> Json:
    try:
        settings = decode_json(content) if content.strip() else {}
    except InvalidInputError:
        if re.search(rb"(?m)(^|\s)(//|/\*)", content):
            raise InvalidInputError("it has comments, which an edit would lose") from None
        raise
    if not isinstance(settings, dict) or not isinstance(settings.get("hooks", {}), dict):
        raise InvalidInputError("expected a JSON object, whose `hooks` is an object too")
    return settings


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _our_handlers(group: object) -> list[Json]:
    handlers = _listed(group.get("hooks")) if isinstance(group, dict) else []
    return [h for h in handlers if isinstance(h, dict) and _is_our_command(str(h.get("command")))]


def _is_our_command(command: str) -> bool:
    try:
        words = shlex.split(command)
    except ValueError:
        return False
    program = Path(words[0]).stem if words else ""
    return program == "tracebook-hook" or words[1:4] == ["-P", "-m", "datasette_plugins.hook"]
