"""Write a folder of public copies that Datasette can serve as it is."""

import hashlib
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.database.database import TracebookDatabase, is_public_copy
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import connect, quote, snapshot, transaction
from datasette_plugins.core.errors import RefusedError, StorageError, storage_errors
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.publish.public_copy import CopiedTable, PublicCopy
from datasette_plugins.core.queries import Catalogue

CONFIGURATION = "datasette.yml"
_USAGE_QUERIES = ("daily_usage", "model_leaderboard")


class Publication(NamedTuple):
    path: Path
    kept: list[CopiedTable]
    #: The queries that were run on both files, and whether they gave the same rows.
    compared: dict[str, bool]


def publish(
    dbs: Sequence[TracebookDatabase],
    folder: Path,
    *,
    text: bool = False,
    on_table: Callable[[str], None] = lambda table: None,
) -> Iterator[Publication]:
    """Yields each copy as it is finished. Replaces earlier copies, and no other file."""
    targets = [folder / f"{db.path.stem}.db" for db in dbs]
    for db, target in zip(dbs, targets, strict=True):
        if targets.count(target) > 1:
            raise RefusedError(f"two databases would both be published as {target}; rename one")
        if target.exists() and (target.samefile(db.path) or not _is_public_copy(target)):
            raise RefusedError(f"{target} exists and is not to be replaced; choose another folder")
    for db, target in zip(dbs, targets, strict=True):
        yield _publish(db, target, text, on_table)
        _write_inspect_data(folder)
        if not (folder / CONFIGURATION).exists():
            with atomic_write(folder / CONFIGURATION) as draft:
                draft.write_bytes(Path(__file__).with_name("public_datasette.yml").read_bytes())


def _publish(
    db: TracebookDatabase, path: Path, text: bool, on_table: Callable[[str], None]
) -> Publication:
    with atomic_write(path) as draft, db.reading() as source, snapshot(source):
        source.text_factory = lambda data: str(data, "utf-8", "replace")
        with storage_errors(str(path)), closing(connect(draft, write=True)) as target:
            target.execute("pragma foreign_keys = off")
            target.execute("pragma journal_mode = memory")
            with transaction(target):
                kept = PublicCopy(db.schema, source, target, text).build(on_table)
            target.execute("vacuum")
            has_rules = any(table.columns for table in kept)
            compared = _compare(db.schema, source, target) if has_rules else {}
    return Publication(path, kept, compared)


def _compare(
    schema: Schema, source: sqlite3.Connection, target: sqlite3.Connection
) -> dict[str, bool]:
    originals, copies = Catalogue(schema, source), Catalogue(schema, target)
    compared = {}
    for name in (*_USAGE_QUERIES, *rules_of(schema).leaderboards):
        if original := originals.get(name):
            copy = copies.get(name)
            pairs = zip_longest(original.execute(source), copy.execute(target) if copy else ())
            compared[name] = copy is not None and all(_same(*pair) for pair in pairs)
    return compared


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, abs_tol=1e-9)  # Sums depend on the order of their terms.
    return bool(one == other)


def _is_public_copy(path: Path) -> bool:
    try:
        with storage_errors(str(path)), closing(connect(path)) as conn:
            return is_public_copy(conn)
    except StorageError:
        return False


def _write_inspect_data(folder: Path) -> None:
    """Write `inspect-data.json`, with which Datasette opens the copies as immutable."""
    files = {}
    for path in filter(_is_public_copy, sorted(folder.glob("*.db"))):
        with closing(connect(path)) as conn, path.open("rb") as file:
            names = conn.execute("select name from sqlite_master where type = 'table'").fetchall()
            counts = {n: conn.execute(f"select count(*) from {quote(n)}") for (n,) in names}
            files[path.stem] = {
                "hash": hashlib.file_digest(file, "sha256").hexdigest(),
                "size": path.stat().st_size,
                "file": path.name,
                "tables": {name: {"count": found.fetchone()[0]} for name, found in counts.items()},
            }
    with atomic_write(folder / "inspect-data.json") as draft:
        draft.write_bytes(msgspec.json.format(msgspec.json.encode(files)))
