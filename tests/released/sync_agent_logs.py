"""Run with the code of the first release: sync each folder into a database beside it."""

import sys
from pathlib import Path

from datasette_plugins.core.books import create_book
from datasette_plugins.core.operations import SYNC
from datasette_plugins.core.running import run_operation

from datasette_plugins.core.jobs import NoArguments
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.agents import SCHEMA

for folder in map(Path, sys.argv[1:]):
    settings = Settings({"sources": [{"type": "files", "path": str(folder)}]})
    run_operation(create_book(folder.with_suffix(".db"), SCHEMA), SYNC, NoArguments(), settings)
