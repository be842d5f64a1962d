"""Run with the code of the first release: write its databases and exports into a folder."""

import json
import sys
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

from datasette_plugins.core.books import create_book
from datasette_plugins.core.demo import build_demo
from datasette_plugins.core.operations import SYNC
from datasette_plugins.core.running import run_operation
from datasette_plugins.core.sharing.exporting import export
from datasette_plugins.core.sharing.publishing import publish
from datasette_plugins.core.sharing.selection import Wanted

from datasette_plugins.core.jobs import NoArguments
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.settings import Settings

folder = Path(sys.argv[1])
names = ("agents", "forecasts", "prompts", "traces", "traffic")
schemas = {name: import_module(f"datasette_plugins.schemas.{name}").SCHEMA for name in names}
for book in build_demo(folder, schemas.values(), datetime(2026, 7, 8, 15, tzinfo=UTC)):
    for form in ("json", "ndjson"):
        book.path.with_suffix(f".{form}").write_bytes(b"".join(export(book, form, Wanted())))
    with book.reading() as conn:
        usage = Catalogue(book.schema, conn)["daily_usage"].rows(conn)
    book.path.with_suffix(".usage").write_text(json.dumps(usage))
    list(publish([book], folder / "public"))
for inputs in (folder / "inputs").iterdir():
    settings = {"sources": [{"type": "files", "path": str(inputs)}]}
    settings["prices"] = [{"model": "house-model", "input": 2, "output": 8}]
    book = create_book(folder / f"synced-{inputs.name}.db", schemas[inputs.name])
    run_operation(book, SYNC, NoArguments(), Settings(settings))
