"""Create and migrate the warehouse's tables.

ClickHouse has no transactions, so every statement of a migration must be safe to repeat. Once
released, a migration is never edited.
"""

from pathlib import Path

from datasette_plugins.core.database.sql import SqlFolder, split_statements
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.warehouse.connection import (
    UNKNOWN_DATABASE,
    UNKNOWN_TABLE,
    Connection,
    WarehouseError,
)

SQL = SqlFolder(__file__)
MIGRATIONS = Path(__file__).with_name("migrations")


def migrate(conn: Connection) -> None:
    if conn.warehouse.is_migrated:
        return
    known = {path.stem: path for path in sorted(MIGRATIONS.glob("m*.sql"))}
    applied = _applied(conn)
    if applied - known.keys():
        raise RefusedError(
            f"the warehouse {conn.warehouse.address} was migrated by a newer release of "
            "datasette-tracebook; upgrade to push to it"
        )
    for name, path in known.items():
        if name not in applied:
            for statement in split_statements(path.read_text(encoding="utf-8")):
                conn.run(statement)
            conn.run("insert into tracebook_migrations (name) select {name:String}", name=name)
    conn.warehouse.is_migrated = True


def _applied(conn: Connection) -> set[str]:
    try:
        return {name for (name,) in conn.rows("select name from tracebook_migrations")}
    except WarehouseError as error:
        if error.code == UNKNOWN_DATABASE:
            conn.create_database()
        elif error.code != UNKNOWN_TABLE:
            raise
    conn.run(SQL["create_migrations"])
    return set()
