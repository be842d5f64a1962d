"""Operations, and the job that one runs as.

An operation is written once, against `Job`; `web` makes a route of it and `cli` a command.
"""

import sqlite3
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

import msgspec

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.unread import Unread, UnreadCounts
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.settings import Settings

Arguments = TypeVar("Arguments", bound=msgspec.Struct)

#: A job keeps this many messages about skipped input, and counts the rest.
MAX_PROBLEMS = 200


class Progress(msgspec.Struct, frozen=True):
    label: str
    done: int
    total: int | None = None


@dataclass
class Job:
    """The context of a running operation: its database, settings, counts and problems."""

    #: The released name of `db`.
    book: TracebookDatabase
    #: In autocommit mode: group writes with `sql.transaction`, and keep each under about half a
    #: second, because live events wait for the same lock.
    conn: sqlite3.Connection
    settings: Settings = field(default_factory=Settings)
    on_progress: Callable[[Progress], None] = lambda progress: None
    #: What was done, by a name that reads well after a number: `responses`, `files_unchanged`.
    counts: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    problem_count: int = 0
    unread_by_input: dict[str, UnreadCounts] = field(default_factory=dict)
    #: If known: the only folders whose own files have changed since the last sync.
    changed_folders: Collection[str] | None = None

    @property
    def db(self) -> TracebookDatabase:
        return self.book

    @cached_property
    def prices(self) -> PriceList:
        return PriceList(self.settings.general.prices)

    def progress(self, label: str, done: int, total: int | None = None) -> None:
        self.on_progress(Progress(label, done, total))

    def problem(self, message: str) -> None:
        """Report input that was skipped: file, place and cause. The job goes on, and exits 1."""
        self.problem_count += 1
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(message)

    def unread(self, source: InputFile | str, kind: str, name: str, count: int = 1) -> None:
        """Report something in an input that was not understood, such as a new type of line.

        It is shown in the job's summary and by the `unread` query, until the input is read again.
        """
        key = source if isinstance(source, str) else source.key
        self.unread_by_input.setdefault(key, UnreadCounts()).add(kind, name, count)

    def unread_totals(self) -> list[Unread]:
        totals = UnreadCounts()
        for counts in self.unread_by_input.values():
            for item in counts.items():
                totals.add(item.kind, item.name, item.count)
        return totals.items()

    def upgrade(self) -> None:
        """Update the stored rows if the prices or a mapping have changed since they were made."""
        for step in self.db.schema.features.upgrade:
            step(self)

    def derive(self, *, full: bool = False) -> None:
        """Bring the derived tables up to date or, with `full`, rebuild them."""
        self.upgrade()
        for step in self.db.schema.features.derive:
            step(self, full)


class NoArguments(msgspec.Struct, forbid_unknown_fields=True):
    pass


@dataclass(frozen=True)
class Operation(Generic[Arguments]):
    """An action served as `POST /-/tracebook/<db>/<name>` and `datasette tracebook <name> DB`."""

    name: str
    summary: str
    #: Its fields are the route's JSON body and the command's options. Describe each with
    #: `Annotated[..., msgspec.Meta(description=...)]`. On the command line, a field that holds
    #: structs is read from a JSON or YAML file.
    arguments: type[Arguments]
    #: Returns a result that msgspec can encode, or None.
    run: Callable[[Job, Arguments], object]
    #: Fields that the command takes as arguments, in this order, and not as options.
    positional: tuple[str, ...] = ()
    #: A quick operation is one short transaction: it runs beside any job and answers at once.
    quick: bool = False
    #: One that does not write gets a read-only connection, and works on foreign files too.
    writes: bool = True
    #: A field of paths. A request never names a path: its body is the one file.
    upload: str | None = None


@dataclass(frozen=True)
class Schedule:
    """An operation that a server runs at start-up, and then at fixed times."""

    #: The setting that turned it on, for messages.
    setting: str
    operation: str
    arguments: msgspec.Struct
    #: Counted from midnight UTC, so 3600 is on the hour.
    every_seconds: float
