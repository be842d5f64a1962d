"""The batch pipeline of every importer: one thread reads the next batch while this one writes."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from datasette_plugins.core.database.bulk import CACHE_MEGABYTES, bulk_writing
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.jobs import Job

Record = TypeVar("Record")
Batch = TypeVar("Batch")


class BatchSize(NamedTuple):
    """A batch ends at either limit, which bounds memory and live events' wait for the lock."""

    records: int
    #: In the unit that `weigh` returns, usually characters.
    weight: int


def run_batches(
    job: Job,
    records: Iterable[Record],
    write: Callable[[Batch], object],
    size: BatchSize,
    *,
    weigh: Callable[[Record], int],
    prepare: Callable[[list[Record]], Batch],
    cache_megabytes: int = CACHE_MEGABYTES,
) -> None:
    """Cut `records` into batches, and `write` what `prepare` makes of each.

    `records` and `prepare` run on another thread, so they must not use `job.conn`. If `records`
    raises `InvalidInputError`, the records before it are written first.
    """
    with bulk_writing(job.conn, cache_megabytes):
        for batch in read_ahead(map(prepare, _cut(records, size, weigh))):
            write(batch)


def _cut(
    records: Iterable[Record], size: BatchSize, weigh: Callable[[Record], int]
) -> Iterator[list[Record]]:
    batch: list[Record] = []
    weight = 0
    try:
        for record in records:
            batch.append(record)
            weight += weigh(record)
            if len(batch) >= size.records or weight >= size.weight:
                yield batch
                batch, weight = [], 0
    except InvalidInputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Make each batch on a thread while SQLite, which needs no Python lock, writes the last."""
    # The writer needs the lock back after each statement, and would wait 5 ms each time.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        with ThreadPoolExecutor(1) as reader:
            coming = reader.submit(next, batches, None)
            while (batch := coming.result()) is not None:
                coming = reader.submit(next, batches, None)
                yield batch
    finally:
        sys.setswitchinterval(interval)
