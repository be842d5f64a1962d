"""Recognise shell commands in a tool's arguments, and give their output as a terminal showed it."""

import re
import shlex
from dataclasses import dataclass
from typing import ClassVar

from datasette_plugins.core.values.lenient import Json, mapping
from datasette_plugins.core.values.titles import element
from datasette_plugins.web.pages.readable.diffs import PATH_NAMES
from datasette_plugins.web.pages.readable.values import decoded, key_of

_SHELL = re.compile(r"(.*[/\\])?(bash|sh|zsh|powershell|pwsh)(\.exe)?")
_CONTROL_SEQUENCE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|\([A-Z])")
_CODEX_HEADER = re.compile(
    r"(?:(?:Chunk ID|Wall time|Original token count|Total output lines): .*\n"
    r"|(?:Exit code:|Process exited with code) (?P<code>-?\d{1,10})\n)+Output:\n?"
)
_GEMINI_REPORT = re.compile(
    r"Command: .{0,20000}?\nDirectory: [^\n]*\nOutput: (?P<output>.*)\nError: \(none\)\n"
    r"Exit Code: (?P<code>-?\d{1,10})\nSignal: (?:0|\(none\))(?:\n(?:Background|Process) [^\n]*)*",
    re.S,
)
_OUTPUT_TAGS = ("local-command-stdout", "local-command-stderr", "bash-stdout", "bash-stderr")


@dataclass
class Terminal:
    kind: ClassVar[str] = "terminal"
    commands: list[str]
    output: str = ""
    exit_code: int | None = None


def take_commands(fields: Json) -> list[str]:
    """Return the command lines in these arguments, and remove the argument that holds them."""
    key = key_of(fields, ("command", "cmd", "commandline", "commands"), (str, list))
    if key is None or not (given := fields[key]) or "prompt" in fields:
        return []
    if isinstance(given, str):
        # An editing or memory tool's `command` is a verb, such as `view`.
        if given.isidentifier() and key_of(fields, PATH_NAMES):
            return []
        return [fields.pop(key)]
    if not all(isinstance(word, str) for word in given):
        return []
    del fields[key]
    if key == "commands":
        return list(given)
    if len(given) == 2 and given[0] == "apply_patch":
        return [f"apply_patch <<'EOF'\n{given[1].strip()}\nEOF"]
    is_script = len(given) == 3 and _SHELL.fullmatch(given[0]) and given[1].startswith("-")
    return [given[2] if is_script else shlex.join(given)]


def terminal(commands: list[str], stored: str) -> Terminal:
    """Take a command's output out of the report that the agent wrapped it in."""
    output, code = stored, None
    report = dict(mapping(decoded(stored)))
    details = mapping(report.get("metadata")) | report
    code_key = key_of(details, ("exitcode", "returncode"), int)
    if code_key and key_of(report, ("output", "stdout")):
        streams = (report.get(name) for name in ("output", "stdout", "stderr", "error"))
        output = "\n".join(text for text in streams if text and isinstance(text, str))
        code = details[code_key]
    elif header := _CODEX_HEADER.match(stored):
        output, code = stored[header.end() :], int(header["code"]) if header["code"] else None
    elif found := _GEMINI_REPORT.fullmatch(stored):
        output, code = found["output"].removesuffix("(empty)"), int(found["code"])
    return Terminal(commands, on_screen(output), code)


def on_screen(output: str) -> str:
    """Drop colour codes, and keep only the last state of a line that was redrawn."""
    lines = _CONTROL_SEQUENCE.sub("", output).split("\n")
    return "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines).strip("\n")


def command_output(content: str) -> Terminal | None:
    """Return the output of a command that the user typed into Claude Code, if this is one."""
    if not content.startswith(tuple(f"<{tag}>" for tag in _OUTPUT_TAGS)):
        return None
    streams = (element(content, tag) for tag in _OUTPUT_TAGS)
    return Terminal([], on_screen("\n".join(filter(None, streams))))
