"""The export format: its header, its footer, and how values that JSON lacks are encoded."""

import base64
import binascii
import math
import re
from operator import methodcaller

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile

VERSION = 1
#: In a nested export, the member of a row that holds the rows which belong to it, by table.
NESTED = "$tables"
#: A `text_factory` that loses nothing of text that is not UTF-8, which SQLite stores gladly.
LOSSLESS_TEXT = methodcaller("decode", "utf-8", "surrogateescape")

# As we write it, or with its members sorted, as `jq -S` leaves it.
_START = re.compile(
    rb'\{\s*(?:"tracebook_export"\s*:|"columns"\s*:\s*\{[^{}]*\}[^{]*"exported_at"[^{]*"migration")'
    rb'[^{]*?"schema"\s*:\s*"([^"\\]*)"'
)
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


class RawText(bytes):
    """The bytes of a text value that is not UTF-8."""


def exported_schema(file: InputFile) -> str | None:
    """Return the name of an export's schema, or None if the file is not an export."""
    found = _START.match(file.head)
    return found[1].decode(errors="replace") if found else None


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
