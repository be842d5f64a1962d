"""Read an export of either form as one stream of records, a row at a time."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.export.format import (
    NESTED,
    VERSION,
    ExportFooter,
    ExportHeader,
    members_without_rows,
)
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.files.lines import Line, read_records
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.json_stream import JsonCursor

_MAX_NESTING = 20
_HEADER_MEMBERS = set(ExportHeader.__struct_fields__) - {"tracebook_export"}


class Row(NamedTuple):
    table: str
    values: dict[str, Any]
    #: Its line in NDJSON, and its number among all the rows in JSON.
    place: int


Record = ExportHeader | Row | ExportFooter


def is_lines(file: InputFile) -> bool:
    """Return whether the export is NDJSON, whose first line holds only the header."""
    with file.open() as stream:
        return "tables" not in _members_before_tables(JsonCursor(stream))


def read_lines(file: InputFile, problem: Callable[[str], None]) -> Iterator[Record]:
    try:
        for line in file.lines():
            for record in read_records(line, _record):
                if isinstance(record, _BadHeaderError):
                    raise record
                if isinstance(record, InvalidInputError):
                    problem(f"line {line.number}: {record}")
                else:
                    yield record
    except TooLargeError as error:
        problem(str(error))


def _record(line: Line) -> Record:
    match decode_json(line.data):
        case {"table": str(table), "row": dict(values)}:
            return Row(table, values, line.number)
        case {"tracebook_export": _} as header:
            return _header(header)
        case {"complete": bool(complete), "rows": int(rows)}:
            return ExportFooter(complete, rows)
    raise InvalidInputError('expected {"table": …, "row": {…}}')


def read_json(file: InputFile, problem: Callable[[str], None]) -> Iterator[Record]:
    with file.open() as stream, closing(_members_of_each(file)) as ahead:
        cursor, behind = JsonCursor(stream), 0
        while cursor.peek():
            members: dict[str, Any] = {}
            behind += 1
            for name in cursor.members():
                if name != "tables":
                    members[name] = cursor.value()
                    continue
                if not members.keys() >= _HEADER_MEMBERS:
                    members |= next(islice(ahead, behind - 1, None), {})
                    behind = 0
                # If the members were sorted, the version is still to come.
                header = _header({"tracebook_export": VERSION} | members)
                yield header
                rows = _rows(cursor, _MAX_NESTING if header.selection else 0)
                for place, (table, values) in enumerate(rows, 1):
                    if isinstance(values, dict):
                        yield Row(table, values, place)
                    else:
                        problem(f"row {place}: expected an object")
            if "tracebook_export" in members and isinstance(members.get("rows"), int):
                _header(members)
                yield ExportFooter(members.get("complete") is True, members["rows"])


def _members_of_each(file: InputFile) -> Generator[dict[str, Any], None, None]:
    """Read ahead, for exports in which some of the header comes after the tables."""
    with file.open() as stream:
        cursor = JsonCursor(stream)
        while cursor.peek():
            yield dict(members_without_rows(cursor))


def _rows(cursor: JsonCursor, depth: int) -> Iterator[tuple[str, object]]:
    for table in cursor.members():
        for _ in cursor.elements():
            if not depth or cursor.peek() != "{":
                yield table, cursor.value()
                continue
            values = {}
            for name in cursor.members():
                if name == NESTED:
                    yield from _rows(cursor, depth - 1)
                else:
                    values[name] = cursor.value()
            yield table, values


def _members_before_tables(cursor: JsonCursor) -> list[str]:
    names = []
    for name in cursor.members():
        names.append(name)
        if name == "tables":
            break
        cursor.value()
    return names


class _BadHeaderError(InvalidInputError):
    """A header that cannot be read, which makes the rest of its export unreadable too."""


def _header(members: dict[str, Any]) -> ExportHeader:
    if isinstance(version := members["tracebook_export"], int) and version != VERSION:
        raise _BadHeaderError(
            f"is in export format {version}, and this release reads format {VERSION}; "
            "upgrade datasette-tracebook"
        )
    try:
        return msgspec.convert(members, ExportHeader)
    except msgspec.ValidationError as error:
        raise _BadHeaderError(f"the export's header is not valid: {error}") from None
