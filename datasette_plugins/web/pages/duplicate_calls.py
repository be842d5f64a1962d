"""Calls that several databases recorded: those with the same provider response id."""

import asyncio
import io
import json
import sqlite3
from array import array
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from datasette_plugins.core.queries import Query
from datasette_plugins.core.values.display import finite
from datasette_plugins.web.cache import QueryCache
from datasette_plugins.web.served import ServedDatabase


class RecordedCall(NamedTuple):
    """A row of the `_identified_calls`, `_matched_calls` or `_unidentified_calls` fragment."""

    response_id: str
    called_at: str | None
    model: str | None
    input_tokens: int | None
    cache_write_tokens: int | None
    cache_read_tokens: int | None
    output_tokens: int | None
    cost_usd: float | None
    failed_calls: int
    incomplete_calls: int
    #: Such a copy displaces the others of its key, and is not displaced.
    is_cover: int = 0
    #: If not None, this is no call, but usage that a source states and has no calls for.
    unlogged_tokens: int | None = None
    unlogged_cost_usd: float | None = None

    @property
    def fullness(self) -> tuple[int, bool, float]:
        counts = (self.input_tokens, self.cache_write_tokens, self.cache_read_tokens)
        tokens = sum(finite(n) or 0 for n in (*counts, self.output_tokens))
        return self.is_cover, self.cost_usd is not None, tokens


async def duplicate_calls(
    cache: QueryCache, calls: Mapping[ServedDatabase, Query]
) -> dict[str, list[RecordedCall]]:
    """Return the calls to subtract from each database, because another one counts them.

    A priced copy is the one counted, then the one with most tokens, then the first by database
    name.
    """
    if len(calls) < 2:
        return {}
    return await asyncio.to_thread(_duplicates, await calls_sharing("response_id", cache, calls))


async def calls_sharing(
    key: str, cache: QueryCache, calls: Mapping[ServedDatabase, Query]
) -> dict[str, list[RecordedCall]]:
    """Return each database's calls that agree with another's in `key`, an SQL expression.

    Each file's keys are kept as 8-byte hashes, so a write to one rereads no other, unless they
    share calls.
    """
    hashes = await asyncio.gather(*(hashes_of(key, cache, *each) for each in calls.items()))
    suspects = await asyncio.to_thread(_shared, hashes)
    copies = {}
    for (served, query), shared in zip(calls.items(), suspects, strict=True):
        if shared:
            read = partial(_copies, key, query, shared)
            name = (query.name, key, len(shared), hash(shared))
            reading = cache.read(served, name, read, lambda found: 400 * len(found))
            copies[served.name] = await asyncio.shield(reading)
    return copies


async def hashes_of(
    key: str, cache: QueryCache, served: ServedDatabase, query: Query
) -> "array[int]":
    def read(conn: sqlite3.Connection) -> "array[int]":
        return array("q", map(hash, _keys(key, query, conn)))

    return await asyncio.shield(cache.read(served, (query.name, key), read, _weigh_hashes))


def _keys(key: str, query: Query, conn: sqlite3.Connection) -> Iterator[bytes]:
    """Return each call's key in hex. They are fetched as one value: each row waits for the GIL."""
    joined = f"select cast(group_concat(hex({key}), char(10)) as blob) from (\n{query.sql}\n)"
    (lines,) = conn.execute(joined, query.bind({})).fetchone()
    return map(bytes.rstrip, io.BytesIO(lines or b""))


def _weigh_hashes(hashes: "array[int]") -> int:
    return hashes.itemsize * len(hashes)


def _shared(hashes: Iterable["array[int]"]) -> list[frozenset[int]]:
    """Return each file's hashes that another file has too. The largest is never made into a set."""
    files = list(hashes)
    *smaller, largest = sorted(files, key=len)
    seen: set[int] = set()
    repeated: set[int] = set()
    for file in smaller:
        repeated |= seen.intersection(file)
        seen.update(file)
    repeated |= seen.intersection(largest)
    return [frozenset(repeated.intersection(file) if repeated else ()) for file in files]


def _copies(
    key: str, query: Query, shared: frozenset[int], conn: sqlite3.Connection
) -> list[RecordedCall]:
    keys = [found.decode() for found in _keys(key, query, conn) if hash(found) in shared]
    rows = conn.execute(
        f"select * from (\n{query.sql}\n) where hex({key}) in (select value from json_each(:keys))",
        {**query.bind({}), "keys": json.dumps(keys)},
    )
    return [RecordedCall(*row) for row in rows]


def _duplicates(copies: Mapping[str, list[RecordedCall]]) -> dict[str, list[RecordedCall]]:
    fullest: dict[str, tuple[tuple[int, bool, float], str]] = {}
    for name in sorted(copies):
        for copy in copies[name]:
            if copy.response_id not in fullest or copy.fullness > fullest[copy.response_id][0]:
                fullest[copy.response_id] = copy.fullness, name
    return {
        name: [c for c in found if fullest[c.response_id][1] != name and not c.is_cover]
        for name, found in copies.items()
    }
