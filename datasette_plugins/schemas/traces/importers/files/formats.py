"""The file formats that the traces schema reads."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.batches import BatchSize, run_batches
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.traces.importers.files.csv_rows import csv_rows, find_header
from datasette_plugins.schemas.traces.importers.files.json_rows import Placed, json_rows
from datasette_plugins.schemas.traces.importers.files.parquet_rows import (
    is_langfuse_parquet,
    parquet_rows,
)
from datasette_plugins.schemas.traces.importers.langfuse import rows as langfuse_rows
from datasette_plugins.schemas.traces.importers.langfuse.rows import records_of
from datasette_plugins.schemas.traces.importers.langfuse.shapes import in_api_names, shape_of
from datasette_plugins.schemas.traces.importers.otlp import mapping
from datasette_plugins.schemas.traces.importers.otlp.mapping import observations_of
from datasette_plugins.schemas.traces.importers.records import Observation, Record, Trace
from datasette_plugins.schemas.traces.importers.store import CACHE_MEGABYTES, store
from datasette_plugins.wire.otlp.spans import is_resource, spans_in_json

BATCH = BatchSize(records=10_000, weight=8 * limits.MB)

_OTLP = re.compile(rb'\[?\s*\{\s*"(resourceSpans|resource_spans|batches)"\s*:')
_OTLP_INSIDE = re.compile(rb'"(scopeSpans|scope_spans|instrumentationLibrarySpans)"\s*:')
_LANGFUSE_KEY = re.compile(
    rb'"(traceId|trace_id|projectId|project_id|sessionId|userId|tags|totalCost|countTraces'
    rb'|dataType|environment|startTime|latency|input)"\s*:'
)
_EMPTY_PAGE = re.compile(rb'\{\s*"data"\s*:\s*\[\s*\]\s*,\s*"meta"\s*:')


def _is_otlp(file: InputFile) -> bool:
    head = file.head
    return bool(_OTLP.match(head) or (head[:1] in b"[{" and _OTLP_INSIDE.search(head)))


def _is_langfuse_json(file: InputFile) -> bool:
    head = file.head
    if head[:1] not in b"[{" or not _LANGFUSE_KEY.search(head):
        return bool(_EMPTY_PAGE.match(head))
    # Other logs have the same keys, so the first rows decide, unless they cannot be read.
    with suppress(InvalidInputError):
        rows = [row for _, row in islice(json_rows(file), 5) if isinstance(row, dict)]
        if rows:
            return any("id" in row and shape_of(in_api_names(row)) for row in rows)
    return b'"projectId"' in head or (b'"traceId"' in head and b'"startTime"' in head)


def _load(rows: Callable[[InputFile], Iterator[Placed]], job: Job, file: InputFile) -> None:
    done = 0

    def write(batch: list[Record]) -> None:
        nonlocal done
        job.counts.update(store(job.conn, batch, replace=file.replaces))
        done += len(batch)
        job.progress(f"records of {file.name}", done)

    records = _records(job, file, rows(file))
    run_batches(
        job, records, write, BATCH, weigh=_characters, prepare=list, cache_megabytes=CACHE_MEGABYTES
    )


def _characters(record: Record) -> int:
    if not isinstance(record, (Observation, Trace)):
        return 0
    return (
        len(record.input_json or "")
        + len(record.output_json or "")
        + len(record.metadata_json or "")
    )


def _records(job: Job, file: InputFile, rows: Iterator[Placed]) -> Iterator[Record]:
    def report(cause: str) -> None:
        job.problem(f"{file.name}: {place}: {cause}")

    for place, row in rows:
        try:
            if isinstance(row, InvalidInputError):
                raise row
            if not is_resource(row):
                yield from records_of(row, None, report)
                continue
            for outcome in observations_of(spans_in_json(row)):
                if isinstance(outcome, Observation):
                    yield outcome
                else:
                    _skip(job, file, f"{place}: {outcome}")
        except InvalidInputError as error:
            _skip(job, file, f"{place}: {error}")


def _skip(job: Job, file: InputFile, cause: str) -> None:
    job.problem(f"{file.name}: {cause}")
    job.unread(file, "skipped record", file.short_name)


def _is_langfuse_csv(file: InputFile) -> bool:
    return find_header(file.head) is not None


_load_json, _load_csv, _load_parquet = (
    file_by_file(partial(_load, rows)) for rows in (json_rows, csv_rows, parquet_rows)
)

IMPORTERS = (
    Importer("OTLP JSON", _is_otlp, _load_json, version=mapping.VERSION),
    Importer("Langfuse JSON", _is_langfuse_json, _load_json, version=langfuse_rows.VERSION),
    Importer("Langfuse Parquet", is_langfuse_parquet, _load_parquet, version=langfuse_rows.VERSION),
    Importer("Langfuse CSV", _is_langfuse_csv, _load_csv, version=langfuse_rows.VERSION),
)
