"""Prepare the user's folder, serve it, and show it in a browser."""

import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import click

from datasette_plugins.cli.configuration import Document, home_config, settings_for
from datasette_plugins.cli.home import LOGS_DATABASE
from datasette_plugins.cli.output import printable
from datasette_plugins.cli.periods import local_zone
from datasette_plugins.cli.server_note import ServerNote, claim_server
from datasette_plugins.core.database.database import (
    TracebookDatabase,
    create_database,
    is_blank,
    open_database,
)
from datasette_plugins.core.errors import InvalidInputError, RefusedError, TracebookError
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.jobs import NoArguments
from datasette_plugins.core.runner.configuration import PLUGIN_NAME
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.core.runner.sources import local_paths
from datasette_plugins.core.settings.imported_paths import imported_paths
from datasette_plugins.web.local_server import SIGN_IN_PATH, serve_locally
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.routes import PREFIX

#: Datasette's own, and where `hooks install` sends events unless told otherwise.
USUAL_PORT = 8001
_HOST = "127.0.0.1"


class _Site(NamedTuple):
    config: Document
    #: The page to open.
    page: str


def open_home(home: Path, port: int | None, browser: bool) -> None:
    _open(home, _prepare_home, port, USUAL_PORT, browser)


def open_demo(home: Path, port: int | None, browser: bool) -> None:
    folder = home / "demo"
    folder.mkdir(exist_ok=True)
    _open(folder, _prepare_demo, port, 0, browser)


def _prepare_home(home: Path) -> _Site:
    config, schemas = home_config(home), registered_schemas()
    for name in config["plugins"][PLUGIN_NAME]["databases"]:
        if name in schemas and is_blank(home / f"{name}.db"):
            create_database(home / f"{name}.db", schemas[name])
    _recover_recordings(home)
    logs = TracebookDatabase(home / f"{LOGS_DATABASE}.db", schemas[LOGS_DATABASE])
    settings = settings_for(logs.path, logs.schema, None)
    with logs.reading() as conn:
        paths = local_paths(logs.schema, settings, imported_paths(conn))
    found = list(filter(os.path.exists, paths))
    for path in found:
        click.echo(printable(f"Following {path}"))
    if not found:
        click.echo("Found no coding agent's logs. The page shows other ways to bring data in.")
        click.echo("To look around a made-up month first: datasette-tracebook open --demo")
    click.echo(printable(f"Your databases are in {home}"))
    return _Site(config, f"{PREFIX}/{LOGS_DATABASE}" if found else PREFIX)


def _recover_recordings(home: Path) -> None:
    """Mark the flows that a killed `record` left open, and store the losses that it could not."""
    for database in {
        home / left.parent.name.removesuffix("-recorders") for left in home.glob("*.db-recorders/*")
    }:
        from datasette_plugins.core.runner.operations import RECOVER
        from datasette_plugins.core.runner.running import run_operation

        with suppress(TracebookError):  # The next job does it instead.
            db = open_database(database, registered_schemas().values())
            run_operation(db, RECOVER, NoArguments(), settings_for(database, db.schema, None))


def _prepare_demo(folder: Path) -> _Site:
    built = folder / "built"
    if not built.exists():
        click.echo("Building a made-up month of use…")
        for leftover in folder.glob("*.db*"):
            leftover.unlink()
        list(build_demo(folder, registered_schemas().values()))
        built.touch()
    return _Site({}, PREFIX)


def _open(
    folder: Path, prepare: Callable[[Path], _Site], port: int | None, usual: int, browser: bool
) -> None:
    from datasette.app import Datasette
    from datasette.utils import StartupError

    with claim_server(folder) as running:
        if running is not None:
            click.echo("It is running already.")
            _show(running, browser).join()
            return
        with _listen(port, usual) as listener, suppress(KeyboardInterrupt):
            site = prepare(folder)
            origin = f"http://{_HOST}:{listener.getsockname()[1]}"
            note = ServerNote(origin, secrets.token_urlsafe(24), site.page)

            def when_ready() -> None:
                note.save(folder)
                _show(note, browser)
                click.echo("Press Ctrl-C to stop.")

            files = [str(path) for path in sorted(folder.glob("*.db"))]
            try:
                datasette = Datasette(files, config=site.config, secret=_secret(folder))
                serve_locally(datasette, listener, note.key, when_ready)
            except StartupError as error:
                raise InvalidInputError(str(error)) from None


def _listen(port: int | None, usual: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, usual if port is None else port))
    except OSError as error:
        if port is not None:
            cause = os.strerror(error.errno or 0)
            raise RefusedError(f"port {port} cannot be used: {cause}; choose another") from None
    click.echo(f"Port {usual} is taken, so hooks that send to it will not reach this server.")
    return socket.create_server((_HOST, 0))


def _secret(folder: Path) -> str:
    """Return what signs cookies and API tokens. It is kept, so that they outlive a restart."""
    if given := os.environ.get("DATASETTE_SECRET"):
        return given
    path = folder / "secret"
    if not path.exists():
        with atomic_write(path, mode=PRIVATE) as draft:
            draft.write_text(secrets.token_hex(32))
    return path.read_text().strip()


def _show(note: ServerNote, browser: bool) -> threading.Thread:
    """Print the address, and open it on a thread: a browser in the terminal would block."""
    page = f"{note.page}?{urlencode({'tz': local_zone()}, safe='/')}"
    signed_in = (
        f"{note.origin}{SIGN_IN_PATH}?{urlencode({'key': note.key, 'next': page}, safe='/')}"
    )
    click.echo(f"Dashboard: {note.origin}{page}")
    click.echo(f"To sync and forget from a browser, open: {signed_in}")
    thread = threading.Thread(target=lambda: browser and webbrowser.open(signed_in), daemon=True)
    thread.start()
    return thread
