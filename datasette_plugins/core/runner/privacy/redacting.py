"""The operation `redact`: apply today's rules to the text that is already stored."""

import re
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated

import msgspec

from datasette_plugins.core import redaction
from datasette_plugins.core.database.sql import quote, transaction
from datasette_plugins.core.export.tables import Table, listed, read_tables
from datasette_plugins.core.jobs import Job, Operation
from datasette_plugins.core.runner.privacy.copies import backups_of
from datasette_plugins.core.runner.privacy.erasing import derive_and_erase, erase_later
from datasette_plugins.core.runner.privacy.rules import Pieces, TablePrivacy, TextKind, privacy_of
from datasette_plugins.core.values.decoding import encode_json

#: Rows find each other by these, so they are never changed.
_ID_COLUMN = re.compile(r"(.*_)?(id|uuid|key|hash)")
_ROWS_AT_ONCE = 100
_BETWEEN_PIECES = "\n\x1e\n"
_MEMBERS = msgspec.json.Decoder(dict[str, str | list[str]])

#: A row's identity, and its new text by column.
_Change = tuple[Sequence[object], dict[str, str]]


class RedactArguments(msgspec.Struct, forbid_unknown_fields=True):
    dry_run: Annotated[
        bool, msgspec.Meta(description="Count the rows that would change, and change nothing.")
    ] = False


def _redact(job: Job, arguments: RedactArguments) -> dict[str, object]:
    privacy = privacy_of(job.db.schema)
    for table in read_tables(job.conn, job.db.schema).values():
        if table.derived:
            continue
        declared = privacy.of(table.name)
        if declared.pieces:
            _apply(job, table, _changed_pieces(job, table, declared.pieces), arguments.dry_run)
        _apply(job, table, _changed_rows(job, table, declared), arguments.dry_run)
    if arguments.dry_run:
        return {"dry_run": True}
    backups = [path.name for path in backups_of(job)] if job.counts.total() else []
    with transaction(job.conn):
        for statement in privacy.clear_text:
            job.conn.execute(statement)
        erase_later(job.conn)  # Even with no change: free pages hold the text of replaced rows.
    derive_and_erase(job)
    return {"backups_not_redacted": ", ".join(backups) or None}


def _apply(job: Job, table: Table, batches: Iterator[list[_Change]], dry_run: bool) -> None:
    """Each batch is read in the transaction that writes it, so no live write is lost."""
    row = f"({listed(table.identity)}) = ({', '.join('?' * len(table.identity))})"
    while True:
        with transaction(job.conn):
            if (changes := next(batches, None)) is None:
                return
            for identity, texts in changes:
                columns = ", ".join(f"{quote(column)} = cast(? as text)" for column in texts)
                values = [text.encode(errors="surrogateescape") for text in texts.values()]
                try:
                    if not dry_run:
                        erase_later(job.conn)
                        update = f"update {table.sql} set {columns} where {row}"
                        job.conn.execute(update, (*values, *identity))
                    job.counts[table.name] += 1
                except sqlite3.IntegrityError as error:
                    job.problem(f"{table.name}: row {identity[0]} keeps its secret: {error}")


def _changed_rows(job: Job, table: Table, declared: TablePrivacy) -> Iterator[list[_Change]]:
    kinds = _text_columns(table, declared)
    identity, width = listed(table.identity), len(table.identity)
    select = f"select {', '.join([identity, *map(_as_bytes, kinds)])} from {table.sql}"
    after: Sequence[object] = ()
    done = 0
    while kinds:
        job.progress(f"rows of {table.name}", done)
        where = f"where ({identity}) > ({', '.join('?' * width)})" if after else ""
        batch = f"{select} {where} order by {identity} limit {_ROWS_AT_ONCE}"
        if not (rows := job.conn.execute(batch, after).fetchall()):
            return
        changes = []
        for row in rows:
            texts = {c: _as_text(v) for c, v in zip(kinds, row[width:], strict=True) if v}
            clean = {column: _REDACTORS[kinds[column]](text) for column, text in texts.items()}
            if changed := {column: new for column, new in clean.items() if new != texts[column]}:
                changes.append((row[:width], changed))
        yield changes
        after, done = rows[-1][:width], done + len(rows)


def _changed_pieces(job: Job, table: Table, pieces: Pieces) -> Iterator[list[_Change]]:
    """Redact the rows of each stream as one text, since a secret may be spread over several."""
    group = quote(pieces.group_by)
    groups = job.conn.execute(f"select distinct {group} from {table.sql}").fetchall()
    for done, one in enumerate(groups):
        job.progress(f"streams in {table.name}", done, len(groups))
        rows = job.conn.execute(
            f"select {_as_bytes(pieces.column)}, {listed(table.identity)} from {table.sql} "
            f"where {group} is ? order by {quote(pieces.order_by)}",
            one,
        ).fetchall()
        texts = [_as_text(row[0] or b"").replace("\x1e", " ") for row in rows]
        clean = redaction.redact_stream(_BETWEEN_PIECES.join(texts)).split(_BETWEEN_PIECES)
        yield [
            (row[1:], {pieces.column: new})
            for row, old, new in zip(rows, texts, clean, strict=True)
            if new != old
        ]


def _text_columns(table: Table, declared: TablePrivacy) -> dict[str, TextKind]:
    fixed = {*table.primary_key, *table.rules.key, *table.rules.time_columns}
    fixed |= {reference.column for reference in table.references}
    fixed |= {declared.pieces.column} if declared.pieces else set()
    return {
        name: declared.redact.get(name, "text")
        for name, column in table.columns.items()
        if name in declared.redact
        or not (
            name in fixed or _ID_COLUMN.fullmatch(name) or column.affinity in ("integer", "real")
        )
    }


def _as_bytes(column: str) -> str:
    """Return SQL for a column's text as a blob: Python cannot fetch text that is not UTF-8."""
    return f"iif(typeof({quote(column)}) = 'text', cast({quote(column)} as blob), null)"


def _as_text(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def _redact_members(text: str, clean: Callable[[str, str], str]) -> str | None:
    """Clean each `(name, value)` of a JSON object of texts or lists of texts; else return None."""
    try:
        members = _MEMBERS.decode(text)
    except (msgspec.DecodeError, UnicodeError):
        return None
    cleaned = {
        name: clean(name, value) if isinstance(value, str) else [clean(name, v) for v in value]
        for name, value in members.items()
    }
    return text if cleaned == members else encode_json(cleaned)


def _redact_headers(text: str) -> str:
    def clean(name: str, value: str) -> str:
        is_redacted = set(value.split(", ")) == {redaction.REDACTED}  # A repeated header.
        return value if is_redacted else redaction.redact_headers([(name, value)])[0][1]

    return _redact_members(text, clean) or redaction.redact_text(text)


def _redact_stream(text: str) -> str:
    """A column that must hold JSON has the stream as a member of an object."""
    unwrapped = _redact_members(text, lambda _, value: redaction.redact_stream(value))
    return redaction.redact_stream(unwrapped or text)


_REDACTORS: dict[TextKind, Callable[[str], str]] = {
    "text": redaction.redact_text,
    "url": redaction.redact_url,
    "headers": _redact_headers,
    "stream": _redact_stream,
}

REDACT = Operation(
    "redact", "Apply today's redaction rules to what is stored.", RedactArguments, _redact
)
