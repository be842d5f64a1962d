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
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.core.values.times import iso, now, parse_time
from datasette_plugins.schemas.traces.importers.langfuse import api, rows, status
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
        # With the version in it, a better reader starts again from `since`.
        named = f"{self._api.client.base_url} {options.public_key} {rows.VERSION}"
        self._source = sha256(named.encode()).hexdigest()[:16]
        #: How many rows the newer list had in each window that this sync read whole.
        self._listed: dict[tuple[str | None, str | None], int] = {}

    def run(self) -> None:
        with self._api.client:
            try:
                recent = self._read(api.OBSERVATIONS)
            except _NoSuchListError as newer:
                try:
                    self._read(api.V1_TRACES)
                    recent = self._read(api.V1_OBSERVATIONS)
                except _NoSuchListError as older:
                    raise SourceError(f"{newer}; and {older}") from None
                self._read_first_served(api.V1_SESSIONS)
                listing = api.V1_OBSERVATIONS
            else:
                listing = api.V1_OBSERVATIONS if self._read_older_too() else api.OBSERVATIONS
            if recent is not None:
                self._read_unfinished(listing, recent)
            self._read_first_served(*api.SCORES)

    def _read_older_too(self) -> bool:
        """Read what only the older lists have, and return whether they have ever had any.

        A server between generations answers on the newer list from a table that may lack rows.
        """
        try:
            self._read(api.V1_OBSERVATIONS, compare=True)
        except _NoSuchListError:
            return False
        # Only their traces say which session and user the older list's rows belong to.
        needed = self._windows(api.V1_TRACES).begun
        if needed:
            self._read_first_served(api.V1_TRACES)
        return needed

    def _windows(self, listing: api.Listing) -> Windows:
        return Windows.load(self._job.conn, self._source, listing.path, self._since)

    def _read_first_served(self, *listings: api.Listing) -> None:
        """Read the first of these optional lists that the server has."""
        for listing in listings:
            with suppress(_NoSuchListError):
                self._read(listing)
                return
        self._job.counts["langfuse_lists_not_served"] += 1

    def _read(self, listing: api.Listing, compare: bool = False) -> datetime | None:
        """Finish the window that an earlier sync left open, and read on to the present.

        Return the start of the last window, unless this is the list's first sync.
        """
        windows = self._windows(listing)
        recent = windows.watermark is not None
        try:
            if windows.end is not None:
                self._resume(listing, windows, compare)
            while True:
                windows.open_next(self._since, self._overlap, self._until)
                start = str(windows.start)
                self._read_window(listing, windows, compare)
                if windows.watermark == iso(self._until):
                    return parse_time(start) if recent else None
        except HttpError as error:
            if error.reply_status in (404, 410):
                raise _NoSuchListError(str(error)) from None
            raise

    def _resume(self, listing: api.Listing, windows: Windows, compare: bool) -> None:
        try:
            self._read_window(listing, windows, compare)
        except HttpError as error:
            if error.reply_status != 400:
                raise
            windows.position = None  # The server no longer takes the cursor that it gave.
            self._read_window(listing, windows, compare)

    def _read_window(self, listing: api.Listing, windows: Windows, compare: bool) -> None:
        bounds, from_start, listed = (windows.start, windows.end), windows.position is None, 0
        filters = {f"from{listing.time}": str(windows.start), f"to{listing.time}": str(windows.end)}
        for page in self._api.pages(listing, filters, windows.position):
            records = self._records(listing, page)
            # The newer list adds a root, `t-<trace id>`, to each trace from the older tables.
            listed += sum(not record.id.startswith("t-") for record in records)
            with transaction(self._job.conn):
                lacking = compare and self._lacks_any(records)
                total = len(records) if page.position is None and not page.total else page.total
                if compare and not lacking and total == self._listed.get(bounds):
                    windows.advance(None)
                    break
                if lacking and not (traces := self._windows(api.V1_TRACES)).begun:
                    traces.open_next(self._since, self._overlap, self._until)
                    traces.save()
                self._job.counts += store(self._job.conn, records)
                windows.advance(page.position)
        if from_start and listing is api.OBSERVATIONS:
            self._listed[bounds] = listed
        self._job.derive()

    def _lacks_any(self, records: list[Record]) -> bool:
        ids = as_json([record.id for record in records])
        return self._job.conn.execute(SQL["any_lacking"], (ids,)).fetchone() is not None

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
        def report(cause: object) -> None:
            name = str(row.get("id"))[:60] if isinstance(row, dict) else "a row"
            self._job.problem(f"{self._api.client.base_url}: {listing.path}: {name}: {cause}")

        records = []
        for row in page.rows:
            try:
                records += rows.records_of(row, listing.shape, report)
            except InvalidInputError as error:
                report(error)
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
