"""Recognise a to-do list or a plan in a tool's arguments."""

import re
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from datasette_plugins.core.values.lenient import Json, text
from datasette_plugins.web.pages.readable.values import decoded, key_of

State = Literal["pending", "in progress", "done", "cancelled"]

_LIST_NAMES = ("todos", "todolist", "plan", "tasks", "steps", "items", "content")
_TEXT_NAMES = ("content", "step", "title", "subject", "description", "text", "task")
_STATES: dict[str, State] = {
    **dict.fromkeys(("", "pending", "todo", "notstarted", "open"), "pending"),
    **dict.fromkeys(("-", "~", "inprogress", "active"), "in progress"),
    **dict.fromkeys(("x", "completed", "complete", "done"), "done"),
    **dict.fromkeys(("cancelled", "canceled", "skipped"), "cancelled"),
}
_CHECKLIST_LINE = re.compile(r"\s*(?:(?:[-*]|\d+\.|#\d+) +)?\[([\w ~-]{0,12})\] +(.+)")


class Todo(NamedTuple):
    text: str
    state: State


@dataclass
class Todos:
    kind: ClassVar[str] = "todos"
    items: list[Todo]

    @property
    def summary(self) -> str:
        done = sum(item.state == "done" for item in self.items)
        current = [item.text for item in self.items if item.state == "in progress"]
        return " · ".join([f"{done} of {len(self.items)} done", *current])


def take_todos(fields: Json) -> Todos | None:
    """Return the list in these arguments, and remove the argument that holds it."""
    # Claude Code's TaskCreate adds one item.
    if fields.keys() >= {"subject", "activeForm"}:
        return Todos([Todo(text(fields.pop("subject")), "pending")])
    key = key_of(fields, _LIST_NAMES, (list, str))
    if key is None or not (todos := read_todos(fields[key])):
        return None
    del fields[key]
    return todos


def read_todos(stored: object) -> Todos | None:
    """Read a list of items, or lines like `- [x] Done`. Return None if any is something else."""
    given = decoded(stored)
    if isinstance(given, str):
        given = [line for line in given.split("\n") if line.strip()]
    if not (given and isinstance(given, list)):
        return None
    items = [item for item in map(_todo, given) if item]
    return Todos(items) if len(items) == len(given) else None


def _todo(item: object) -> Todo | None:
    if isinstance(item, dict) and "status" in item and (key := key_of(item, _TEXT_NAMES)):
        words, status = item[key], text(item["status"])
    elif line := _CHECKLIST_LINE.fullmatch(text(item)):
        words, status = line[2], line[1]
    else:
        return None
    state = _STATES.get(re.sub(r"[ _]|\b-", "", status.lower()))
    return Todo(words, state) if state else None
