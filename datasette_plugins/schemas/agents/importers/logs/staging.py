"""A batch as a small SQLite database, with a table `new_<list>` for each of its lists."""

import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing

from msgspec import Struct
from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.records import (
    Message,
    Response,
    Session,
    ToolCall,
    ToolResult,
)


def staged(batch: Batch) -> bytes:
    """The database, for `Connection.deserialize`."""
    records: dict[str, tuple[type[Struct], Sequence[Struct]]] = {
        "sessions": (Session, batch.sessions),
        "messages": (Message, batch.messages),
        "responses": (Response, batch.responses),
        "tool_calls": (ToolCall, batch.tool_calls),
        "tool_results": (ToolResult, batch.tool_results),
    }
    with closing(sqlite3.connect(":memory:")) as conn:
        conn.execute("pragma page_size = 32768")
        for name, (kind, rows) in records.items():
            _fill(conn, name, kind.__struct_fields__, map(astuple, rows))
        _fill(conn, "absorbed", ("uuid",), zip(batch.absorbed))
        _fill(conn, "waiting", ("uuid",), zip(batch.waiting))
        _fill(conn, "cursors", ("path", "cursor"), batch.cursors.items())
        conn.execute("create index results_by_call on new_tool_results (tool_use_id, finished_at)")
        conn.commit()
        return conn.serialize()


def _fill(
    conn: sqlite3.Connection, name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    conn.execute(f"create table new_{name} ({', '.join(columns)})")
    insert_many(conn, f"insert into new_{name} values {{rows}}", list(rows))
