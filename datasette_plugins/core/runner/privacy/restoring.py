"""Keep what is forgotten out of a database whose content `restore` or `reset` replaces."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from datasette_plugins.core.database.database import Mode, TracebookDatabase
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.privacy.entries import Forgotten, read_entries
from datasette_plugins.core.runner.privacy.erasing import derive_and_erase, erase_later
from datasette_plugins.core.runner.privacy.forgetting import tidy
from datasette_plugins.core.runner.privacy.guards import Guards
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.settings.stored_settings import settings_of


@contextmanager
def keeping_forgotten(db: TracebookDatabase, settings: Settings) -> Iterator[None]:
    """Apply the file's list to whatever the block puts in the file. Hold the job lock."""
    forgotten = Forgotten()
    if db.path.is_file():
        with suppress(StorageError), db.reading() as conn:  # A damaged file's list is lost.
            forgotten = Forgotten.read(conn, read_entries(conn))
    yield
    if not forgotten.entries:
        return
    with db.reading() as conn:
        if db.mode(conn) is Mode.FOREIGN:
            return
    with db.writing() as conn:
        job = Job(db, conn, settings_of(conn, settings, features_of(db.schema).settings))
        guards = Guards(conn, db.schema)
        with transaction(conn):
            conn.execute("delete from _tracebook_forgotten")
            conn.execute("delete from _tracebook_forgotten_ids")
            forgotten.write_entries(conn)
            guards.install()
            forgotten.write_ids(conn)
            for entry in forgotten.entries:
                guards.delete_covered(entry.number, entry.kind)
            tidy(job)
            erase_later(conn)
        derive_and_erase(job)
