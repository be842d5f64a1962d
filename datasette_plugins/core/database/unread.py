"""Count and store what importers did not understand. The `unread` query shows it."""

import re
import sqlite3

import msgspec

from datasette_plugins.core.redaction import redact_text

#: An input can make up any number of names. Past this many, they are counted together.
_MAX_NAMES = 100
_OTHER_NAMES = "(others)"
_NAME_CHARACTERS = 200
_USAGE_KEY = re.compile(rb'"\w*(?:[tT]okens|[tT]oken_?[cC]ount)\w*"\s*:\s*[1-9]')


class Unread(msgspec.Struct, frozen=True):
    #: What sort of thing it is, such as `line type` or `request`.
    kind: str
    name: str
    count: int


class UnreadCounts(msgspec.Struct):
    by_kind: dict[str, dict[str, int]] = {}

    def add(self, kind: str, name: str, count: int = 1) -> None:
        names = self.by_kind.setdefault(kind, {})
        if name not in names:
            name = redact_text(name.encode(errors="replace").decode())[:_NAME_CHARACTERS]
        if name not in names and len(names) >= _MAX_NAMES:
            name = _OTHER_NAMES
        names[name] = names.get(name, 0) + count

    def items(self) -> list[Unread]:
        return [
            Unread(kind, name, count)
            for kind, names in sorted(self.by_kind.items())
            for name, count in sorted(names.items())
        ]


def has_usage(data: bytes) -> bool:
    """Return whether some JSON holds what looks like a count of tokens above zero."""
    return b"oken" in data and _USAGE_KEY.search(data) is not None


def save_unread(conn: sqlite3.Connection, source: str, counts: UnreadCounts | None) -> None:
    """Replace what is stored for one input."""
    conn.execute("delete from _tracebook_unread where input = ?", (source,))
    for item in counts.items() if counts else ():
        row = (source, item.kind, item.name, item.count)
        conn.execute("insert into _tracebook_unread values (?, ?, ?, ?)", row)
