"""A tool call as diffs, a terminal, a to-do list or plain text."""

import re
from dataclasses import dataclass
from typing import ClassVar

from datasette_plugins.core.values.lenient import Json
from datasette_plugins.web.pages.markup import gist, text_of
from datasette_plugins.web.pages.readable.diffs import Diff, read_patch, take_diffs
from datasette_plugins.web.pages.readable.terminal import (
    Terminal,
    on_screen,
    take_commands,
    terminal,
)
from datasette_plugins.web.pages.readable.todos import Todos, read_todos, take_todos
from datasette_plugins.web.pages.readable.values import decoded, outlined, unescaped

#: Codex also applies a patch through its shell tool. Any other command around it must stay in view.
_PATCH_COMMAND = re.compile(
    r"apply_?patch +(?:<< *['\"]?\w+['\"]?\n|')"
    r"(\*\*\* Begin Patch\n.*\n\*\*\* End Patch)\n\w+\s*",
    re.S,
)
#: The end of a path tells it from the others, and is what a narrow line would cut.
_LONG_PATH = re.compile(r"\A(?:/[^/\s]+){3,40}((?:/[^/\s]+){2})\Z")


@dataclass
class Text:
    kind: ClassVar[str] = "text"
    label: str
    text: str


Block = Diff | Terminal | Todos | Text


@dataclass
class ToolUse:
    #: One line that stands for the call while it is folded.
    summary: str
    blocks: list[Block]

    def count(self, sign: str) -> int:
        """Return how many lines its diffs add (`+`) or remove (`-`)."""
        return sum(block.count(sign) for block in self.blocks if isinstance(block, Diff))


def tool_use(arguments: object, result: object = None) -> ToolUse:
    """Read a call's stored arguments and result. Arguments that are not understood are listed."""
    given = decoded(None if arguments is None else text_of(arguments))
    output = "" if result is None else text_of(result)
    if isinstance(given, str) and read_patch(given):
        given = {"patch": given}
    if not given and (todos := read_todos(output)):  # A tool that only lists them.
        return ToolUse(gist(todos.summary), [todos])
    rest = dict(given) if isinstance(given, dict) else given
    use = _recognised(rest, output) if isinstance(rest, dict) else None
    if use is None:
        texts = [v for v in rest.values() if isinstance(v, str)] if isinstance(rest, dict) else []
        summary = " · ".join(_LONG_PATH.sub(r"…\1", text) for text in texts if text)
        use = ToolUse(summary or (outlined(rest) if rest else ""), [])
    if rest:
        use.blocks.append(Text("Other arguments" if use.blocks else "Input", outlined(rest)))
    if output and not any(isinstance(block, Terminal) for block in use.blocks):
        use.blocks.append(Text("Output", on_screen(unescaped(output))))
    return ToolUse(gist(use.summary), use.blocks)


def _recognised(fields: Json, output: str) -> ToolUse | None:
    if diffs := take_diffs(fields):
        return _changes(diffs)
    if commands := take_commands(fields):
        patch = _PATCH_COMMAND.fullmatch(commands[0]) if len(commands) == 1 else None
        if patch and (diffs := read_patch(patch[1])):
            return _changes(diffs)
        return ToolUse("; ".join(commands), [terminal(commands, output)])
    if todos := take_todos(fields):
        return ToolUse(todos.summary, [todos])
    return None


def _changes(diffs: list[Diff]) -> ToolUse:
    names = (re.split(r"[/\\]", diff.path)[-1] for diff in diffs)
    return ToolUse(", ".join(dict.fromkeys(names)), [*diffs])
