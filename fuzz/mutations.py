"""Damage an input: its bytes, the values in its JSON, or the cells of its tables."""

import copy
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from random import Random
from typing import Any

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.files.inputs import SQLITE_MAGIC

ODD_VALUES: tuple[Any, ...] = (
    *(None, True, False, 0, -1, 1.5, 2**31, 2**63 - 1, 2**63, -(2**63) - 1, 10**40, 1e18, 1e308),
    *(float("inf"), float("nan"), "", " ", "0", "-1", "1e999", "NaN", "²", "9" * 5000, "a\0b"),
    *("\ud800", "é😀", "0000-00-00", "9999-12-31T23:59:59-23:59", "0001-01-01T00:00:00+23:59"),
    *("http://[", "a/../b", "{", "[]", "{}", "null", "%", "[" * 2000, [], {}, [None], [[]], [{}]),
    *([1, "a"], {"": None}, {"type": {}}, {"type": []}, {"text": 1}, {"id": []}),
)
_ODD_CELLS = (*(v for v in ODD_VALUES if not isinstance(v, list | dict)), *(b"\xff", b"") * 3)
_ODD_BYTES = (
    *(b"\0", b"\xff", b"\xc3", b"\xef\xbb\xbf", b"\r", b"\n", b"\n\n", b'"', b"\\", b"\\ud800"),
    *(
        b"{",
        b"}",
        b"[",
        b"]",
        b",",
        b":",
        b"-",
        b"9" * 5000,
        b"1e999",
        b"[" * 3000,
        b'{"a":' * 3000,
    ),
    *(b"!!timestamp ", b"!!set ", b"!!omap "),
    *(
        b"&a ",
        b"*a",
        b"!!binary ",
        b"!!int ",
        b"!!bool ",
        b"!!float ",
        b"? ",
        b"<<: ",
        b"\n---\n",
        b"data:",
    ),
)


def mutated(data: bytes, chance: Random) -> bytes:
    """Change values three times in four, where the input has any, since they reach deeper."""
    if chance.random() < 0.75:
        if data.startswith(SQLITE_MAGIC):
            return _with_odd_cells(data, chance)
        with suppress(ValueError):
            return _with_odd_json(data.decode(), chance).encode()
    return with_odd_bytes(data, chance)


def with_odd_bytes(data: bytes, chance: Random) -> bytes:
    for _ in range(chance.randint(1, 3)):
        start = chance.randint(0, len(data))
        end = min(start + chance.choice((0, 1, 1, 8, 200)), len(data))
        pieces = (
            b"",
            chance.choice(_ODD_BYTES),
            chance.randbytes(end - start),
            data[start:end] * 3,
        )
        data = data[:start] + chance.choice(pieces) + (data[end:] if chance.random() < 0.9 else b"")
    return data


def _with_odd_json(text: str, chance: Random) -> str:
    """Damage a document, JSON lines or an event stream. Raises `ValueError` for other text."""
    with suppress(ValueError):
        return json.dumps(with_odd_values(json.loads(text), chance))
    lines = text.split("\n")
    places = [number for number, line in enumerate(lines) if line.startswith(("{", "data: {"))]
    if not places:
        raise ValueError("no JSON")
    for number in chance.sample(places, min(len(places), 3)):
        start = lines[number].index("{")
        value = with_odd_values(json.loads(lines[number][start:]), chance)
        lines[number] = lines[number][:start] + json.dumps(value)
    return "\n".join(lines)


def with_odd_values(document: Any, chance: Random) -> Any:
    root = [copy.deepcopy(document)]
    for _ in range(chance.randint(1, 3)):
        places = list(_places(root))
        texts = [(parent, key) for parent, key in places if _holds_json(parent[key])]
        if texts and chance.random() < 0.5:
            parent, key = chance.choice(texts)
            with suppress(ValueError, RecursionError):
                parent[key] = _with_odd_json(parent[key], chance)
            continue
        (parent, key), (other, other_key) = chance.choice(places), chance.choice(places)
        if parent is not root and chance.random() < 0.15:
            del parent[key]
        else:
            value = other[other_key] if chance.random() < 0.15 else chance.choice(ODD_VALUES)
            parent[key] = copy.deepcopy(value)
    return root[0]


def _holds_json(value: object) -> bool:
    return isinstance(value, str) and value.startswith(('{"', "event:", "data: "))


def _places(parent: Any) -> Iterator[tuple[Any, Any]]:
    for key in parent if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from _places(parent[key])


def _with_odd_cells(database: bytes, chance: Random) -> bytes:
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as conn:
        # A database in memory cannot be in WAL mode, which bytes 18 and 19 say.
        conn.deserialize(database[:18] + b"\1\1" + database[20:])
        tables = conn.execute("select name from sqlite_master where type = 'table'").fetchall()
        for _ in range(chance.randint(1, 8)):
            table = quote(chance.choice(tables)[0])
            with suppress(sqlite3.Error, OverflowError, ValueError, IndexError):
                found = conn.execute(f"select rowid, * from {table}")
                row, column = (
                    chance.choice(found.fetchall()),
                    chance.randrange(1, len(found.description)),
                )
                value = chance.choice(_ODD_CELLS)
                if _holds_json(row[column]) and chance.random() < 0.8:
                    value = _with_odd_json(row[column], chance)
                name = quote(found.description[column][0])
                conn.execute(f"update {table} set {name} = ? where rowid = ?", (value, row[0]))
        return conn.serialize()


def document_of(words: Sequence[str], chance: Random, depth: int = 3) -> dict[str, Any]:
    """Return an object whose names and strings are these words, such as those a parser knows."""

    def value() -> Any:
        kind = chance.random()
        if depth and kind < 0.4:
            inner = document_of(words, chance, depth - 1)
            return inner if kind < 0.2 else [inner, chance.choice(ODD_VALUES)]
        return chance.choice(
            (chance.choice(words), chance.randint(0, 999), chance.choice(ODD_VALUES))
        )

    size = min(len(words), 16 if depth == 3 else 6)
    return {name: value() for name in chance.sample(words, size)}
