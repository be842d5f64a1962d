"""How far each list of a Langfuse project has been read."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime, timedelta

from datasette_plugins.core.values.times import iso, parse_time

#: A first sync ends a window at each of these ages. Day-long windows would spend a small plan's
#: requests on years in which nothing happened.
_AGES = tuple(timedelta(days=days) for days in (365, 30, 7, 1))
#: A window shorter than this is joined to the next.
_SHORTEST = timedelta(hours=12)


@dataclass
class Windows:
    """The sync position of one list.

    Lists are unordered, so only a whole window moves the watermark.
    """

    conn: sqlite3.Connection
    source: str
    list: str
    read_from: str
    watermark: str | None = None
    start: str | None = None
    end: str | None = None
    position: str | None = None

    @classmethod
    def load(cls, conn: sqlite3.Connection, source: str, list_: str, since: str) -> "Windows":
        """Load the saved position, or start again if `since` has been moved back."""
        saved = conn.execute(
            "select * from _tracebook_langfuse_windows"
            " where source = ? and list = ? and read_from <= ?",
            (source, list_, since),
        ).fetchone()
        return cls(conn, *(saved or (source, list_, since)))

    @property
    def begun(self) -> bool:
        return self.watermark is not None or self.end is not None

    def open_next(self, since: str, overlap: timedelta, until: datetime) -> None:
        """Open the next window.

        It starts an overlap before the watermark, for spans that came late.
        """
        start = parse_time(since)
        if self.watermark is not None:
            start = max(start, min(parse_time(self.watermark), until) - overlap)
        reached = max(start, parse_time(self.watermark or since))
        ends = (until - age for age in _AGES)
        end = next((end for end in ends if end > reached + _SHORTEST), until)
        self.start, self.end, self.position = iso(min(start, end)), iso(end), None

    def advance(self, position: str | None) -> None:
        """Save the position after a page. Call it in the transaction that stores the page."""
        self.position = position
        if position is None:
            self.watermark, self.start, self.end = self.end, None, None
        self.save()

    def save(self) -> None:
        place = (self.read_from, self.watermark, self.start, self.end, self.position)
        self.conn.execute(
            "replace into _tracebook_langfuse_windows values (?, ?, ?, ?, ?, ?, ?)",
            (self.source, self.list, *place),
        )
