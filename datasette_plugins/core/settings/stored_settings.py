"""A database remembers its `prices` setting, the one setting that its stored figures depend on.

Otherwise an `import` with no `-c` would price every call again without the user's rates.
"""

import sqlite3

import msgspec

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.settings import Settings


def remembered_settings(conn: sqlite3.Connection) -> Settings:
    if not conn.execute("select 1 from pragma_table_info('_tracebook_settings')").fetchone():
        return Settings()
    rows = conn.execute("select key, value from _tracebook_settings")
    return Settings({key: msgspec.json.decode(value) for key, value in rows})


def remember_settings(conn: sqlite3.Connection, settings: Settings) -> None:
    prices = settings.general.prices
    if prices != remembered_settings(conn).general.prices:
        with transaction(conn):
            conn.execute(
                "insert or replace into _tracebook_settings values ('prices', ?)",
                (msgspec.json.encode(prices).decode(),),
            )
