"""What a public copy keeps of each column. Whatever `sharing.yml` does not allow is left out."""

import re
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from fnmatch import fnmatchcase
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.rules import TableRules
from datasette_plugins.core.export.tables import Column
from datasette_plugins.core.publish.stand_ins import StandIns, without_query_secrets
from datasette_plugins.core.redaction import redact_stream, redact_text
from datasette_plugins.core.values.decoding import decode_json

_Value = str | bytes | int | float | None
_ID_COLUMN = re.compile(r"(.*_)?(uu)?id")


class Allowed(NamedTuple):
    """SQL for each column's value in the public copy."""

    #: Figures, times, ids and names.
    whole: Mapping[str, str]
    #: Text without its secrets, or with only a mark or a figure left of it.
    redacted: Mapping[str, str]
    #: The columns of `whole` that hold names.
    names: list[str]


def allowed_of(
    columns: Iterable[Column], rules: TableRules, ids: Sequence[str], *, text: bool
) -> Allowed:
    """Choose what to copy of each column. `columns` have the types that the schema gives them.

    `ids` are patterns for the names of the columns whose values may get a stand-in.
    """
    whole: dict[str, str] = {}
    redacted: dict[str, str] = {}
    names = []
    for column in columns:
        name, value = column.name, quote(column.name)
        if rules.publish is None or name in rules.never_publish:
            continue
        if name in rules.time_columns:
            is_time = f"{value} not glob '*[^0-9TZ:. +-]*'"
            whole[name] = f"iif({is_time}, {value}, {_through('public_name', value)})"
        elif name in rules.publish and any(fnmatchcase(name, pattern) for pattern in ids):
            whole[name] = _through("public_id", value)
        elif name in rules.publish:
            whole[name] = _through("public_name", value)
            names += [] if _ID_COLUMN.fullmatch(name) or name in rules.repeats_names else [name]
        elif column.affinity in ("integer", "real"):
            # SQLite lets any column hold text.
            whole[name] = f"iif(typeof({value}) in ('integer', 'real'), {value}, null)"
        elif text:
            redacted[name] = _through("redacted", value)
        elif name in rules.publish_as:
            kept = rules.publish_as[name].replace("$1", value)
            redacted[name] = f"public_name(cast(({kept}) as blob))"
    return Allowed(whole, redacted, names)


def _through(function: str, value: str) -> str:
    """Return SQL that passes a value through a function if it is text, and drops a blob."""
    # As a blob, because text that is not UTF-8 cannot be passed to a function.
    return (
        f"case typeof({value}) when 'text' then {function}(cast({value} as blob)) "
        f"when 'blob' then null else {value} end"
    )


def register_functions(conn: sqlite3.Connection, stand_ins: StandIns) -> None:
    def of_text(function: Callable[[str], str]) -> Callable[[_Value], _Value]:
        def call(value: _Value) -> _Value:
            text = value.decode(errors="replace") if isinstance(value, bytes) else value
            return function(text) if isinstance(text, str) else text

        return call

    conn.create_function("public_id", 1, of_text(stand_ins.of_id))
    conn.create_function("public_name", 1, of_text(stand_ins.of_name))
    conn.create_function("redacted", 1, of_text(_redacted), deterministic=True)
    conn.create_function("last_numbers", 2, _last_numbers, deterministic=True)
    conn.create_function("numbers_named", 2, _numbers_named, deterministic=True)


def _redacted(text: str) -> str:
    text = without_query_secrets(text)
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
