"""A database remembers the settings that its stored figures depend on, such as `prices`.

Otherwise a command or a server with no configuration would work the figures out again without them.
"""

import sqlite3
from collections.abc import Iterable

import msgspec

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.settings import General, Settings


def settings_of(
    conn: sqlite3.Connection, configured: Settings, sections: Iterable[type[msgspec.Struct]]
) -> Settings:
    """Return the settings for a write: those configured, over those that the database remembers.

    A key that a section lists in `REMEMBERED` is stored when the configuration gives it. A
    configuration that does not mention a key never erases it.
    """
    stored = dict(conn.execute("select key, value from _tracebook_settings").fetchall())
    kinds: list[type[msgspec.Struct]] = [General, *sections]
    for section in kinds:
        for key in getattr(section, "REMEMBERED", ()):
            if key in configured.values:
                value = msgspec.json.encode(getattr(configured.section(section), key)).decode()
                if value != stored.get(key):
                    with transaction(conn):
                        conn.execute("replace into _tracebook_settings values (?, ?)", (key, value))
    if stored.keys() <= configured.values.keys():
        return configured
    remembered = {key: msgspec.json.decode(value) for key, value in stored.items()}
    return Settings(remembered | dict(configured.values))
