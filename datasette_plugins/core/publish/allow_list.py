"""What a public copy keeps of each column. Whatever `sharing.yml` does not allow is left out."""

import re
import sqlite3
from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.rules import TableRules
from datasette_plugins.core.export.tables import Column
from datasette_plugins.core.redaction import redact_stream, redact_text, redact_url
from datasette_plugins.core.values.decoding import decode_json

#: It ends where a JSON string around it would.
_QUERY_STRING = re.compile(r'[?&][\w.-]+=[^\s"\\]+')


class Allowed(NamedTuple):
    """SQL for each column's value in the public copy."""

    whole: Mapping[str, str]
    #: Text without its secrets, or with only a mark or a figure left of it.
    redacted: Mapping[str, str]


def allowed_of(columns: Iterable[Column], rules: TableRules, *, text: bool) -> Allowed:
    """Choose what to copy of each column. `columns` have the types that the schema gives them."""
    whole: dict[str, str] = {}
    redacted: dict[str, str] = {}
    for column in columns:
        name, value = column.name, quote(column.name)
        if rules.publish is None or name in rules.never_publish:
            continue
        if name in rules.publish or name in rules.time_columns:
            whole[name] = value
        elif column.affinity in ("integer", "real"):
            # SQLite lets any column hold text.
            whole[name] = f"iif(typeof({value}) in ('integer', 'real'), {value}, null)"
        elif text:
            # As a blob, because text that is not UTF-8 cannot be passed to a function.
            redacted[name] = (
                f"case typeof({value}) when 'text' then redacted(cast({value} as blob)) "
                f"when 'blob' then null else {value} end"
            )
        elif name in rules.publish_as:
            redacted[name] = rules.publish_as[name].replace("$1", value)
    return Allowed(whole, redacted)


def register_functions(conn: sqlite3.Connection) -> None:
    conn.create_function("redacted", 1, _redacted, deterministic=True)
    conn.create_function("last_numbers", 2, _last_numbers, deterministic=True)
    conn.create_function("numbers_named", 2, _numbers_named, deterministic=True)


def _redacted(data: bytes | None) -> str:
    """Redact a value for a public copy.

    A foreign file's text was never redacted, and may hold URLs.
    """
    text = (data or b"").decode(errors="replace")
    text = _QUERY_STRING.sub(lambda found: redact_url(found[0]), text)
    return redact_stream(text) if text.startswith(("event:", "data:")) else redact_text(text)


def _last_numbers(text: bytes | None, names: str) -> str | None:
    """Return a JSON object of the last whole number under each name, in a JSON or streamed body."""
    pattern = rf'"({"|".join(map(re.escape, names.split()))})":\s*(\d{{1,18}})'
    last: dict[str, int] = {}
    for name, number in re.findall(pattern, (text or b"").decode(errors="replace")):
        last.pop(name, None)  # They stay in the order in which they were last seen.
        last[name] = int(number)
    return msgspec.json.encode(last).decode() if last else None


def _numbers_named(document: bytes | None, names: str) -> str | None:
    """Return a JSON object with only the numbers reached through members of these names."""
    try:
        kept = _numbers(decode_json(document or b"null"), set(names.split()))
    except InvalidInputError:
        return None
    return msgspec.json.encode(kept).decode() if kept else None


def _numbers(value: object, names: Set[str], depth: int = 8) -> dict[str, object]:
    if not isinstance(value, dict) or not depth:
        return {}
    return {
        name: _numbers(member, names, depth - 1) if isinstance(member, dict) else member
        for name, member in value.items()
        if name in names and isinstance(member, dict | int | float)
    }
