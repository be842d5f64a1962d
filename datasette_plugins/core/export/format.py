"""The export format: its header, its footer, and how values that JSON lacks are encoded."""

import base64
import binascii
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from operator import methodcaller

import msgspec

from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.values.json_stream import JsonCursor

VERSION = 1
#: In a nested export, the member of a row that holds the rows which belong to it, by table.
NESTED = "$tables"
#: A `text_factory` that loses nothing of text that is not UTF-8, which SQLite stores gladly.
LOSSLESS_TEXT = methodcaller("decode", "utf-8", "surrogateescape")

_FIRST_MEMBER = re.compile(rb'\{\s*"(\w+)"')
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


class ExportHeader(msgspec.Struct, frozen=True):
    tracebook_export: int
    schema: str
    exported_at: str
    #: The latest migration of a managed file; None for a foreign one.
    migration: str | None
    #: What narrowed the rows, such as `since` or `session`. Empty if the tables are whole.
    selection: dict[str, str]
    #: Every exported table, even one with no rows.
    columns: dict[str, list[str]]


class ExportFooter(msgspec.Struct, frozen=True):
    """Written last, so that an export which broke off has none."""

    complete: bool
    rows: int


#: The members of an export in JSON. The first line of one in NDJSON has those of the header.
_MEMBERS = {*ExportHeader.__struct_fields__, "tables", *ExportFooter.__struct_fields__}


class RawText(bytes):
    """The bytes of a text value that is not UTF-8."""


def exported_schema(file: InputFile) -> str | None:
    """Return the name of an export's schema, or None if the file is not an export."""
    first = _FIRST_MEMBER.match(file.head)
    if first is None or first[1].decode() not in _MEMBERS:
        return None
    members: dict[str, object] = {}
    with suppress(InvalidInputError), file.open() as stream:
        for name, value in members_without_rows(JsonCursor(stream)):
            members[name] = value
            if members.keys() >= {"tracebook_export", "schema"}:
                break
            if name not in _MEMBERS and "tracebook_export" not in members:
                return None
    schema = members.get("schema")
    # With sorted members the version comes last, and an export that is cut short has lost it.
    is_export = "tracebook_export" in members or members.keys() >= {"exported_at", "migration"}
    return schema if is_export and isinstance(schema, str) else None


def members_without_rows(cursor: JsonCursor) -> Iterator[tuple[str, object]]:
    """Yield the members of one export, passing over its tables a row at a time."""
    for name in cursor.members():
        if name != "tables":
            yield name, cursor.value()
            continue
        for _ in cursor.members():
            for _ in cursor.elements():
                with suppress(TooLargeError):  # It is reported when the rows are read.
                    cursor.value()
        yield name, None


def to_json(value: object) -> object:
    """Encode a stored value for JSON. Text must have been read with `LOSSLESS_TEXT`."""
    if isinstance(value, bytes):
        return {"$blob": value}
    if isinstance(value, float) and math.isinf(value):
        return {"$real": "Infinity" if value > 0 else "-Infinity"}
    if isinstance(value, str) and not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            return {"$text": value.encode(errors="surrogateescape")}
    return value


def from_json(value: object) -> object:
    """The reverse of `to_json`. Refuses what SQLite cannot store as it is."""
    match value:
        case int() if not -(2**63) <= value < 2**63:
            raise InvalidInputError("the integer does not fit in 64 bits")
        case None | int() | float() | str():
            return value
        case {"$blob": str(encoded)}:
            return _from_base64(encoded)
        case {"$text": str(encoded)}:
            return RawText(_from_base64(encoded))
        case {"$real": str(name)} if name in _INFINITIES:
            return _INFINITIES[name]
    raise InvalidInputError("expected null, a number, a string, or a $blob, $text or $real")


def _from_base64(encoded: str) -> bytes:
    try:
        return base64.b64decode(encoded, validate=True)
    except (binascii.Error, ValueError):
        raise InvalidInputError("the value is not base64") from None
