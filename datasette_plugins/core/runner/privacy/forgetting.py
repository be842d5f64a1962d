"""The operations `forget` and `forgotten`."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Annotated, NamedTuple

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote, transaction
from datasette_plugins.core.database.steps import trial
from datasette_plugins.core.errors import InvalidInputError, NotFoundError
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.selection import ExportFilter
from datasette_plugins.core.jobs import Job, NoArguments, Operation
from datasette_plugins.core.runner.privacy.copies import backups_holding
from datasette_plugins.core.runner.privacy.entries import Entry, Forgotten, read_entries
from datasette_plugins.core.runner.privacy.erasing import derive_and_erase, erase_later
from datasette_plugins.core.runner.privacy.guards import Guards
from datasette_plugins.core.runner.privacy.rules import privacy_of
from datasette_plugins.core.values.times import UNDATED, iso, now

#: Rows whose date is not known are in no period.
_EARLIEST = iso(UNDATED + timedelta(milliseconds=1))
_NAMED_KINDS = ("session", "project", "person", "trace", "task")

Names = list[str] | str


class ForgetArguments(msgspec.Struct, forbid_unknown_fields=True):
    session: Annotated[Names, msgspec.Meta(description="A session's id.")] = []
    project: Annotated[Names, msgspec.Meta(description="A project's folder.")] = []
    trace: Annotated[Names, msgspec.Meta(description="A trace's id.")] = []
    task: Annotated[Names, msgspec.Meta(description="A task's id.")] = []
    since: Annotated[str | None, msgspec.Meta(description="A period's first day or time.")] = None
    until: Annotated[str | None, msgspec.Meta(description="Its last day, or its end.")] = None
    tz: Annotated[str | None, msgspec.Meta(description="The time zone of those days.")] = None
    undo: Annotated[
        str | int | None,
        msgspec.Meta(description="Take this name or number off the list of what is forgotten."),
    ] = None
    yes: Annotated[
        bool, msgspec.Meta(description="Delete. Without this, the rows are only counted.")
    ] = False
    person: Annotated[Names, msgspec.Meta(description="A person, as in person_usage.")] = []


class ForgetResult(msgspec.Struct):
    #: False if the rows were only counted.
    done: bool
    entries: list[Entry]
    #: The rows deleted, by table.
    rows: dict[str, int] = {}
    #: The names of the backups that hold any of it.
    backups: list[str] = []


class _Target(NamedTuple):
    kind: str
    name: str | None = None
    since: str | None = None
    until: str | None = None


def _forget(job: Job, arguments: ForgetArguments) -> ForgetResult:
    conn, targets = job.conn, _targets(job.db.schema, arguments)
    if arguments.undo is not None:
        return ForgetResult(True, [_undo(job, str(arguments.undo))])
    guards = Guards(conn, job.db.schema)
    with transaction(conn) if arguments.yes else trial(conn):
        before = _sizes(conn, guards)
        entries = [_forget_one(job, guards, target) for target in targets]
        tidy(job)
        erase_later(conn)
        rows, forgotten = before - _sizes(conn, guards), Forgotten.read(conn, entries)
    if arguments.yes:
        derive_and_erase(job)
    return ForgetResult(arguments.yes, entries, dict(rows), backups_holding(job, forgotten))


def _targets(schema: Schema, arguments: ForgetArguments) -> list[_Target]:
    targets = [
        _Target(kind, name)
        for kind in _NAMED_KINDS
        for given in [getattr(arguments, kind)]
        for name in ([given] if isinstance(given, str) else given)
    ]
    if any(not (target.name or "").strip() for target in targets):
        raise InvalidInputError("the name of what to forget is empty")
    if arguments.since or arguments.until:
        if targets:
            raise InvalidInputError(f"give a period or a {targets[0].kind}, not both")
        period = ExportFilter((), arguments.since, arguments.until, arguments.tz).narrowing
        since, until = period.get("since", _EARLIEST), period.get("until", iso(now()))
        targets.append(_Target("period", None, since, until))
    offered = privacy_of(schema).forgets
    if arguments.undo is not None and targets:
        raise InvalidInputError("undo takes a name or a number, and nothing else to forget")
    if arguments.undo is None and not targets:
        raise InvalidInputError(f"say what to forget: a {' or '.join(offered)}")
    for target in targets:
        if target.kind not in offered:
            raise InvalidInputError(
                f"the {schema.name} schema forgets by {' or '.join(offered)}, not by {target.kind}"
            )
    return list(dict.fromkeys(targets))


def _forget_one(job: Job, guards: Guards, target: _Target) -> Entry:
    conn = job.conn
    earlier = [e for e in read_entries(conn) if (e.kind, e.name, e.since, e.until) == target]
    if not earlier:
        conn.execute(
            "insert into _tracebook_forgotten (kind, name, since, until, forgotten_at) "
            "values (?, ?, ?, ?, ?)",
            (*target, iso(now())),
        )
    entry, before = (earlier or read_entries(conn))[-1], _sizes(conn, guards)
    is_known = bool(earlier)
    guards.install()
    if entry.name and (tree := rules_of(job.db.schema).trees.get(entry.kind)):
        remembered = "select 1 from _tracebook_forgotten_ids where place = ? and id = ?"
        is_known |= bool(conn.execute(remembered, (tree[0], entry.name)).fetchall())
        Forgotten(ids=[(tree[0], entry.name, entry.number)]).write_ids(conn)
    guards.delete_covered(entry.number, entry.kind)
    if not is_known and _sizes(conn, guards) == before:
        raise NotFoundError(
            f"nothing in {job.db.path.name} matches the {entry}, so nothing was forgotten"
        )
    return entry


def _undo(job: Job, wanted: str) -> Entry:
    conn, entries = job.conn, read_entries(job.conn)
    found = [e for e in entries if e.name == wanted] or [
        e for e in entries if str(e.number) == wanted
    ]
    if not found:
        raise NotFoundError(f"{wanted} is not on the list of what {job.db.path.name} has forgotten")
    with transaction(conn):
        conn.execute("delete from _tracebook_forgotten where number = ?", (found[0].number,))
        conn.execute("delete from _tracebook_forgotten_ids where entry = ?", (found[0].number,))
        conn.execute("update _tracebook_files set size = -1")  # Every input looks changed.
        for statement in privacy_of(job.db.schema).read_again:
            conn.execute(statement)
        Guards(conn, job.db.schema).install()
    return found[0]


def _sizes(conn: sqlite3.Connection, guards: Guards) -> Counter[str]:
    count = "select count(*) from {}"
    return Counter(
        {t: conn.execute(count.format(quote(t))).fetchall()[0][0] for t in guards.tables}
    )


def tidy(job: Job) -> None:
    with transaction(job.conn):
        for statement in privacy_of(job.db.schema).tidy:
            job.conn.execute(statement)


@contextmanager
def guarded(job: Job) -> Iterator[None]:
    """Wrap an import: cover any tables that an upgrade has added, and count what is refused."""
    before = read_entries(job.conn)
    if before:
        Guards(job.conn, job.db.schema).install()
        # A row that is stored and then deleted in one transaction must leave no bytes.
        job.conn.execute("pragma secure_delete = on").fetchall()
    yield
    if before:
        tidy(job)
        refused = sum(entry.refused for entry in read_entries(job.conn))
        job.counts["forgotten_rows_refused"] += refused - sum(entry.refused for entry in before)


FORGET = Operation(
    "forget",
    "Delete a session, project, person, trace, task or period for good, and keep it out.",
    ForgetArguments,
    _forget,
)
FORGOTTEN = Operation(
    "forgotten",
    "List what has been forgotten.",
    NoArguments,
    lambda job, _: read_entries(job.conn),
    quick=True,
    writes=False,
)
