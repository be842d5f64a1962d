"""Asking the product for its figures, through the canned queries that users see."""

from pathlib import Path

from conformance.comparison import Row
from datasette_plugins.core.database.database import create_database, open_database
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.web.registry import registered_schemas


def new_database(path: Path, schema: str) -> None:
    create_database(path, registered_schemas()[schema])


def query(path: Path, name: str, **parameters: str) -> list[Row]:
    db = open_database(path, registered_schemas().values())
    with db.reading() as conn:
        return Catalogue(db.schema, conn)[name].rows(conn, **parameters)
