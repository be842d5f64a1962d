"""The batch pipeline of every importer: the next batch is read while this one is written."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from datasette_plugins.core.database.bulk import CACHE_MEGABYTES, bulk_writing
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB

Record = TypeVar("Record")
Batch = TypeVar("Batch")
Part = TypeVar("Part")

#: Below this much input, starting a process takes longer than it saves.
PROCESS_BYTES = 24 * MB
#: One writer cannot keep up with more, and each takes about 80 MB.
_MAX_PROCESSES = 3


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
    batches = map(prepare, cut_batches(records, size, weigh))
    _write_all(job, read_ahead(batches), write, cache_megabytes)


def run_readers(
    job: Job,
    read: Callable[[Job, Part], Iterable[Batch]],
    parts: Sequence[Part],
    write: Callable[[Batch], object],
    *,
    input_bytes: int,
) -> None:
    """`write` the batches that `read` makes of each part, in order.

    A large input is read in other processes, which get a pickled `read` and a job of their own.
    What they note on that job is added to this one. `read` must not use `job.conn`.
    """
    if input_bytes >= PROCESS_BYTES and (cores := core_count()) > 1:
        from datasette_plugins.core.ingest.reader_processes import reader_processes

        with reader_processes(job, read, parts, min(cores, len(parts), _MAX_PROCESSES)) as batches:
            if batches is not None:
                _write_all(job, batches, write)
                return
    _write_all(job, read_ahead(batch for part in parts for batch in read(job, part)), write)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _write_all(
    job: Job,
    batches: Iterable[Batch],
    write: Callable[[Batch], object],
    cache_megabytes: int = CACHE_MEGABYTES,
) -> None:
    with bulk_writing(job.conn, cache_megabytes):
        for batch in batches:
            write(batch)


def cut_batches(
    records: Iterable[Record], size: BatchSize, weigh: Callable[[Record], int]
) -> Iterator[list[Record]]:
    """If `records` raises `InvalidInputError`, the records before it are yielded first."""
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
