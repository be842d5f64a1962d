"""The `langfuse` source: pull a project's observations and scores, in whichever API it has."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Annotated

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import HttpError, Wait
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso, now, parse_time
from datasette_plugins.schemas.traces.importers.langfuse import api, status
from datasette_plugins.schemas.traces.importers.langfuse.rows import records_of
from datasette_plugins.schemas.traces.importers.langfuse.windows import Windows
from datasette_plugins.schemas.traces.importers.records import Record
from datasette_plugins.schemas.traces.importers.store import store

SQL = SqlFolder(__file__)
Key = Annotated[str, msgspec.Meta(min_length=1)]


class LangfuseOptions(msgspec.Struct, forbid_unknown_fields=True):
    url: Annotated[str, msgspec.Meta(pattern="^https?://.")]
    public_key: Key
    secret_key: Key
    #: YAML makes a date of it, and JSON a string.
    since: object = "2020-01-01"
    overlap_minutes: Annotated[float, msgspec.Meta(ge=0, le=525_600)] = 60
    timeout_seconds: Annotated[float, msgspec.Meta(gt=0, le=3600)] = 30

    def __post_init__(self) -> None:
        try:
            self.since = iso(parse_time(str(self.since)))
        except InvalidInputError as error:
            raise ValueError(f"since: {error}") from None

    def __repr__(self) -> str:
        return "LangfuseOptions(...)"


class _NoSuchListError(SourceError):
    """The server is of a generation that does not have this list."""


class _Sync:
    def __init__(self, job: Job, options: LangfuseOptions, sleep: Callable[[float], None]) -> None:
        self._job, self._sleep = job, sleep
        self._since, self._until = str(options.since), now()
        self._overlap = timedelta(minutes=options.overlap_minutes)
        self._rows = 0
        self._limited = False
        url = options.url.rstrip("/").removesuffix("/api/public")
        keys = (options.public_key, options.secret_key)
        self._api = api.Langfuse(url, keys, options.timeout_seconds, self._pause, self._on_wait)
        named = f"{self._api.client.base_url} {options.public_key}"
        self._source = sha256(named.encode()).hexdigest()[:16]

    def run(self) -> None:
        with self._api.client:
            try:
                self._read(api.OBSERVATIONS)
            except _NoSuchListError as newer:
                try:
                    self._read(api.V1_TRACES)
                    self._read(api.V1_OBSERVATIONS)
                except _NoSuchListError as older:
                    raise SourceError(f"{newer}; and {older}") from None
                self._read_first_served(api.V1_SESSIONS)
            self._read_first_served(*api.SCORES)

    def _read_first_served(self, *listings: api.Listing) -> None:
        """Read the first of these optional lists that the server has."""
        for listing in listings:
            with suppress(_NoSuchListError):
                self._read(listing)
                return
        self._job.counts["langfuse_lists_not_served"] += 1

    def _read(self, listing: api.Listing) -> None:
        """Finish the window that an earlier sync left open, and read on to the present."""
        windows = Windows.load(self._job.conn, self._source, listing.path, self._since)
        recent = windows.watermark is not None
        try:
            if windows.end is not None:
                self._resume(listing, windows)
            while True:
                windows.open_next(self._since, self._overlap, self._until)
                start = str(windows.start)
                self._read_window(listing, windows)
                if windows.watermark == iso(self._until):
                    break
            if recent and listing in (api.OBSERVATIONS, api.V1_OBSERVATIONS):
                self._read_unfinished(listing, parse_time(start))
        except HttpError as error:
            if error.reply_status in (404, 410):
                raise _NoSuchListError(str(error)) from None
            raise

    def _resume(self, listing: api.Listing, windows: Windows) -> None:
        try:
            self._read_window(listing, windows)
        except HttpError as error:
            if error.reply_status != 400:
                raise
            windows.position = None  # The server no longer takes the cursor that it gave.
            self._read_window(listing, windows)

    def _read_window(self, listing: api.Listing, windows: Windows) -> None:
        filters = {f"from{listing.time}": str(windows.start), f"to{listing.time}": str(windows.end)}
        for page in self._api.pages(listing, filters, windows.position):
            records = self._records(listing, page)
            with transaction(self._job.conn):
                self._job.counts += store(self._job.conn, records)
                windows.advance(page.position)
        self._job.derive()

    def _read_unfinished(self, listing: api.Listing, window_start: datetime) -> None:
        """Fetch the late spans of unfinished traces. A long root span starts before the window."""
        unfinished = self._job.conn.execute(SQL["unfinished_traces"], {"start": iso(window_start)})
        earliest = max(self._since, iso(window_start - timedelta(days=3)))
        for (trace_id,) in unfinished.fetchall():
            filters = {"traceId": trace_id, "fromStartTime": earliest}
            for page in self._api.pages(listing, filters | {"toStartTime": iso(window_start)}):
                self._job.counts += store(self._job.conn, self._records(listing, page))
        self._job.derive()

    def _records(self, listing: api.Listing, page: api.ApiPage) -> list[Record]:
        records = []
        for row in page.rows:
            try:
                records += records_of(row, listing.shape)
            except InvalidInputError as error:
                name = str(row.get("id"))[:60] if isinstance(row, dict) else "a row"
                self._job.problem(f"{self._api.client.base_url}: {listing.path}: {name}: {error}")
        self._rows += len(page.rows)
        self._job.progress("rows from Langfuse", self._rows)
        return records

    def _on_wait(self, wait: Wait) -> None:
        self._limited = wait.reply_status == 429
        if self._limited:
            status.set_waiting(self._job.conn, wait)
        self._job.progress(f"rows from Langfuse; waiting {wait.seconds:g} s", self._rows)

    def _pause(self, seconds: float) -> None:
        self._sleep(seconds)
        if self._limited:
            status.set_status(self._job.conn, "running")


def pull(job: Job, options: LangfuseOptions, sleep: Callable[[float], None] = time.sleep) -> None:
    with status.reported(job):
        _Sync(job, options, sleep).run()


LANGFUSE = Source("langfuse", LangfuseOptions, pull)
