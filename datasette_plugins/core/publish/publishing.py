"""Write a folder of public copies that Datasette can serve as it is."""

import hashlib
import secrets
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.database import TracebookDatabase, is_public_copy
from datasette_plugins.core.database.sql import connect, quote, read_shape, snapshot, transaction
from datasette_plugins.core.errors import RefusedError, StorageError, storage_errors
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.publish.comparison import compare
from datasette_plugins.core.publish.public_copy import CopiedTable, PublicCopy
from datasette_plugins.core.publish.stand_ins import StandIns

CONFIGURATION = "datasette.yml"


class Publication(NamedTuple):
    path: Path
    kept: list[CopiedTable]
    #: The queries that were run on both files, and whether they gave the same rows.
    compared: dict[str, bool]
    #: The distinct names in the copy, by the name of their column.
    names: dict[str, list[str]]


def publish(
    dbs: Sequence[TracebookDatabase],
    folder: Path,
    *,
    text: bool = False,
    on_table: Callable[[str], None] = lambda table: None,
    key: bytes | None = None,
) -> Iterator[Publication]:
    """Yields each copy as it is finished. Replaces earlier copies, and no other file.

    The same `key` gives the same stand-ins. Without one, they hold for this call alone.
    """
    targets = [folder / f"{db.path.stem}.db" for db in dbs]
    for db, target in zip(dbs, targets, strict=True):
        if targets.count(target) > 1:
            raise RefusedError(f"two databases would both be published as {target}; rename one")
        if target.exists() and (target.samefile(db.path) or not _is_public_copy(target)):
            raise RefusedError(f"{target} exists and is not to be replaced; choose another folder")
    personal_ids = chain.from_iterable(map(_personal_ids, dbs))
    stand_ins = StandIns(key or secrets.token_bytes(32), personal_ids)
    for db, target in zip(dbs, targets, strict=True):
        yield _publish(db, target, text, on_table, stand_ins)
        _write_inspect_data(folder)
        if not (folder / CONFIGURATION).exists():
            with atomic_write(folder / CONFIGURATION) as draft:
                draft.write_bytes(Path(__file__).with_name("public_datasette.yml").read_bytes())


def _publish(
    db: TracebookDatabase,
    path: Path,
    text: bool,
    on_table: Callable[[str], None],
    stand_ins: StandIns,
) -> Publication:
    with atomic_write(path) as draft, db.reading() as source, snapshot(source):
        source.text_factory = lambda data: str(data, "utf-8", "replace")
        with storage_errors(str(path)), closing(connect(draft, write=True)) as target:
            target.execute("pragma foreign_keys = off")
            target.execute("pragma journal_mode = memory")
            with transaction(target):
                kept = PublicCopy(db.schema, source, target, text, stand_ins).build(on_table)
            target.execute("vacuum")
            has_rules = any(table.columns for table in kept)
            compared = compare(db.schema, source, target, stand_ins) if has_rules else {}
            names = _names_in(target, kept)
    return Publication(path, kept, compared, names)


def _names_in(copy: sqlite3.Connection, kept: list[CopiedTable]) -> dict[str, list[str]]:
    names: dict[str, set[str]] = {}
    for table in kept:
        for column in table.names:
            value = quote(column)
            found = copy.execute(
                f"select distinct {value} from {quote(table.table)} "
                f"where typeof({value}) = 'text' and {value} != ''"
            )
            names.setdefault(column, set()).update(name for (name,) in found)
    return {column: sorted(found) for column, found in sorted(names.items()) if found}


def _personal_ids(db: TracebookDatabase) -> Iterator[str]:
    """Yield the values of the columns whose every id gets a stand-in."""
    with db.reading() as conn:
        shape = read_shape(conn)
        for place in rules_of(db.schema).stand_ins.always:
            table, column = place.split(".", 1)
            if column in shape.get(table, ()):
                found = f"select distinct cast({quote(column)} as blob) from {quote(table)}"
                yield from (
                    data.decode(errors="replace") for (data,) in conn.execute(found) if data
                )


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
