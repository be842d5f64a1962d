"""Find the rows of a JSON or JSON Lines file, whatever they are wrapped in, one at a time."""

import re
from collections.abc import Iterator
from typing import Any

from datasette_plugins.core.errors import TooLargeError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.files.lines import read_records
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.wire.otlp.spans import RESOURCE_LISTS

#: Where a row is, for messages, and the row or the reason why it cannot be read.
Placed = tuple[str, object]

#: Members that hold rows: of an API page, a download, a trace, a session or an OTLP request.
_LISTS = frozenset({"data", "observations", "scores", "traces", "sessions", *RESOURCE_LISTS})
_WRAPPERS = _LISTS | {"trace", "meta"}
_FIRST_KEY = re.compile(rb'\{\s*"(\w+)"')


def json_rows(file: InputFile) -> Iterator[Placed]:
    if _is_one_value_a_line(file.head):
        for line in file.lines():
            for value in read_records(line, lambda record: decode_json(record.data)):
                yield from _unwrapped(f"line {line.number}", value)
        return
    with file.open() as stream:
        cursor = JsonCursor(stream)
        while opening := cursor.peek():
            if opening == "{":
                yield from _streamed_object(cursor)
            else:
                for number in cursor.elements():
                    yield from _unwrapped(f"element {number}", _row(cursor))


def _row(cursor: JsonCursor) -> object:
    try:
        return cursor.value()
    except TooLargeError as error:
        return error


def _is_one_value_a_line(head: bytes) -> bool:
    first, ended, _ = head.partition(b"\n")
    key = _FIRST_KEY.match(first)
    if key is None:
        return False
    if ended:
        return not first.rstrip().endswith((b"{", b"[", b","))
    # A page or a download on one endless line is streamed, not held.
    return key[1].decode() not in _WRAPPERS


def _streamed_object(cursor: JsonCursor) -> Iterator[Placed]:
    rest: dict[str, Any] = {}
    for key in cursor.members():
        if key in _LISTS and cursor.peek() == "[":
            rest[key] = []
            for number in cursor.elements():
                if not isinstance(value := _row(cursor), str):
                    yield from _unwrapped(f"{key} {number}", value)
        else:
            rest[key] = cursor.value()
    yield from _unwrapped("the top level", rest)


def _unwrapped(place: str, value: object) -> Iterator[Placed]:
    if not isinstance(value, dict) or _WRAPPERS.isdisjoint(value):
        yield place, value
        return
    if "id" in value:
        yield place, value
    elif isinstance(trace := value.get("trace"), dict):
        yield from _unwrapped(f"{place}: trace", trace)
    elif not any(isinstance(value.get(key), list) for key in _LISTS):
        yield place, value
    for key in filter(_LISTS.__contains__, value):
        for number, row in enumerate(value[key] if isinstance(value[key], list) else (), 1):
            # A trace in a list has only the ids of its observations and scores.
            if not isinstance(row, str):
                yield from _unwrapped(f"{place}: {key} {number}", row)
