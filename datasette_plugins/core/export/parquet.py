"""Typed Parquet files, one for each table and UTC day.

Each file carries a digest of its rows, so a later run reads the database once and rewrites only
the days that differ. Files are named after their origin, so many machines can share one folder.
"""

import hashlib
import re
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa
import pyarrow.parquet as pq

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.errors import InvalidInputError, storage_errors
from datasette_plugins.core.export.datasets import Dataset, Kind, datasets_of
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.values.times import now

_DIGEST = b"tracebook_digest"
_ROW_GROUP_BYTES = 16 * 1024 * 1024
_ROW_GROUP_ROWS = 32_768
_TYPES: dict[Kind, Any] = {
    "integer": pa.int64(),
    "real": pa.float64(),
    "text": pa.string(),
    "blob": pa.binary(),
    "time": pa.timestamp("us", "UTC"),
    "boolean": pa.bool_(),
}
_pack = msgspec.msgpack.Encoder().encode


def export_parquet(
    db: TracebookDatabase,
    folder: Path,
    origin: str,
    tables: Sequence[str] = (),
    on_table: Callable[[str], None] = lambda table: None,
) -> Counter[str]:
    """Write the files. Return how many were `written`, `unchanged` and `removed`."""
    if not re.fullmatch(r"[^\W_][\w.-]{0,100}", origin):
        raise InvalidInputError(
            f"{origin!r} cannot name files: use letters and digits, then also dots and dashes"
        )
    counts = Counter(written=0, unchanged=0, removed=0)
    with db.reading() as conn, snapshot(conn), storage_errors(str(folder)):
        conn.text_factory = lambda data: str(data, "utf-8", "replace")
        for dataset in datasets_of(conn, db.schema, origin, tables):
            on_table(dataset.name)
            files = _Files(conn, dataset, folder / db.schema.name / dataset.folder, origin)
            counts.update(files.bring_up_to_date())
    return counts


@dataclass(frozen=True)
class _Files:
    conn: sqlite3.Connection
    dataset: Dataset
    folder: Path
    origin: str

    def bring_up_to_date(self) -> dict[str, int]:
        digests = self._digests()
        changed = [day for day in digests if _stored_digest(self._path(day)) != digests[day]]
        if changed:
            for day, rows in groupby(self.dataset.rows(self.conn, changed), itemgetter(0)):
                self._write(self._path(day), rows, digests[day])
        current = set(map(self._path, digests))
        stale = [
            path
            for path in self.folder.glob(f"**/{self.origin}.parquet")
            if path not in current and _stored_digest(path)
        ]
        for path in stale:
            path.unlink()
            with suppress(OSError):  # Another origin has a file for that day.
                path.parent.rmdir()
        unchanged = len(digests) - len(changed)
        return {"written": len(changed), "unchanged": unchanged, "removed": len(stale)}

    def _path(self, day: str) -> Path:
        folder = self.folder / f"day={day or 'unknown'}" if self.dataset.is_dated else self.folder
        return folder / f"{self.origin}.parquet"

    def _digests(self) -> dict[str, bytes]:
        hashes: dict[str, Any] = {}
        for row in self.dataset.rows(self.conn):
            if row[0] not in hashes:
                hashes[row[0]] = hashlib.sha256(_pack(self.dataset.kinds))
            hashes[row[0]].update(_pack(row))
        return {day: digest.hexdigest().encode() for day, digest in hashes.items()}

    def _write(self, path: Path, rows: Iterable[Sequence[Any]], digest: bytes) -> None:
        kinds = self.dataset.kinds
        # Stamps are no part of the digest, or every day would differ on every run.
        stamps = {"exported_at": now()} if self.dataset.is_stamped else {}
        fields = [(name, _TYPES[kind]) for name, kind in kinds.items()]
        schema = pa.schema(
            [*fields, *((name, _TYPES["time"]) for name in stamps)], {_DIGEST: digest}
        )
        with (
            atomic_write(path, mode=PRIVATE) as draft,
            pq.ParquetWriter(draft, schema, compression="zstd") as writer,
        ):
            for group in _row_groups(rows):
                _, *columns = zip(*group, strict=True)
                arrays = list(map(_array, columns, kinds.values()))
                arrays += [
                    pa.repeat(pa.scalar(s, _TYPES["time"]), len(group)) for s in stamps.values()
                ]
                writer.write_table(pa.Table.from_arrays(arrays, schema=schema))


def _array(values: Sequence[Any], kind: Kind) -> Any:
    read_as = {"time": pa.string(), "boolean": pa.int64()}.get(kind, _TYPES[kind])
    return pa.array(values, read_as).cast(_TYPES[kind])


def _row_groups(rows: Iterable[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    group, size = [], 0
    for row in rows:
        group.append(row)
        size += len(_pack(row))
        if size >= _ROW_GROUP_BYTES or len(group) >= _ROW_GROUP_ROWS:
            yield group
            group, size = [], 0
    if group:
        yield group


def _stored_digest(path: Path) -> bytes | None:
    try:
        digest: bytes | None = (pq.read_schema(path).metadata or {}).get(_DIGEST)
    except (OSError, pa.ArrowInvalid):
        return None
    return digest
