"""Export and publish."""

import re
import shlex
import socket
import sys
import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from datasette_plugins.cli.arguments import database_argument, database_at, databases_argument
from datasette_plugins.cli.options import TEXT
from datasette_plugins.cli.output import printable
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.errors import (
    InvalidInputError,
    RefusedError,
    TracebookError,
    storage_errors,
)
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.inputs import SQLITE_MAGIC
from datasette_plugins.core.files.modes import PRIVATE

# Every command imports this module, so the work itself is imported where it is used.
if TYPE_CHECKING:
    from datasette_plugins.core.export.exporting import Format
    from datasette_plugins.core.export.selection import ExportFilter
    from datasette_plugins.core.publish.publishing import Publication

_ENDINGS = {".ndjson": "ndjson", ".jsonl": "ndjson", ".parquet": "parquet"}
#: Endings that promise what an export is not, with the way to get it.
_MISLEADING = {
    ".csv": "for CSV, use: datasette tracebook query DB NAME --csv",
    ".gz": "leave out -o, and pipe the export to gzip",
}
_SQLITE_ENDINGS = re.compile(r"-(wal|shm|journal)$")

_NAMES_SHOWN = 200


@click.command()
@database_argument
@click.option(
    "--format",
    "form",
    type=click.Choice(["json", "ndjson", "parquet"]),
    help="By default json, or what the ending of PATH says.",
)
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    type=click.Path(path_type=Path),
    help="A file in place of standard output; for parquet, a folder.",
)
@click.option("--table", "tables", multiple=True, metavar="NAME", help="Only these tables.")
@click.option("--since", metavar="TIME", help="Only rows from this day or time on.")
@click.option(
    "--until", metavar="TIME", help="Only rows to the end of this day, or before this time."
)
@click.option("--tz", metavar="ZONE", help="The time zone of --since and --until; UTC by default.")
@click.option(
    "--of",
    "tree",
    type=(TEXT, TEXT),
    metavar="KIND ID",
    help="Only one session, trace, task or cohort, with all that belongs to it.",
)
@click.option(
    "--origin",
    metavar="NAME",
    help="For parquet: the name of the files. By default, that of this machine and of DB.",
)
def export(
    database: Path,
    form: Literal["json", "ndjson", "parquet"] | None,
    output: Path | None,
    tables: tuple[str, ...],
    since: str | None,
    until: str | None,
    tz: str | None,
    tree: tuple[str, str] | None,
    origin: str | None,
) -> None:
    """Write a database's rows, from one snapshot. `import` reads json and ndjson back."""
    from datasette_plugins.core.export.selection import ExportFilter

    db, wanted = database_at(database), ExportFilter(tables, since, until, tz, tree)
    ending = output.suffix.lower() if output else ""
    if ending in _MISLEADING:
        raise click.UsageError(f"export writes no {ending} file; {_MISLEADING[ending]}")
    chosen = form or _ENDINGS.get(ending, "json")
    try:
        if chosen == "parquet":
            _export_parquet(db, wanted, output, origin)
        elif origin is not None:
            raise click.UsageError("--origin is for --format parquet")
        else:
            _export_json(db, "json" if chosen == "json" else "ndjson", wanted, output)
    except InvalidInputError as error:
        raise click.UsageError(str(error)) from None


def _export_json(
    db: TracebookDatabase, form: "Format", wanted: "ExportFilter", output: Path | None
) -> None:
    from datasette_plugins.core.export import exporting

    if output is None or str(output) == "-":
        with storage_errors("the output"):
            sys.stdout.buffer.writelines(exporting.export(db, form, wanted))
            sys.stdout.buffer.flush()
        return
    if output.is_dir():
        raise click.UsageError(f"{output} is a folder; for {form}, name a file")
    database = Path(_SQLITE_ENDINGS.sub("", str(output)))
    if database.is_file() and _is_database(database):
        raise RefusedError(f"{output} is a database's file, and is not replaced by an export")
    written = 0

    def on_rows(rows: int) -> None:
        nonlocal written
        written = rows
        _show(f"export: {rows:,} rows")

    # A pipe or a device cannot be replaced by a finished draft.
    in_place = output.exists() and not output.is_file()
    target = nullcontext(output) if in_place else atomic_write(output, mode=PRIVATE)
    with storage_errors(str(output)), target as path, path.open("wb") as file:
        file.writelines(exporting.export(db, form, wanted, on_rows=on_rows))
    _show("")
    click.echo(f"{output}: {written:,} rows", err=in_place)


def _is_database(path: Path) -> bool:
    with storage_errors(str(path)), path.open("rb") as file:
        return file.read(16) == SQLITE_MAGIC


def _export_parquet(
    db: TracebookDatabase, wanted: "ExportFilter", folder: Path | None, origin: str | None
) -> None:
    if folder is None:
        raise click.UsageError("--format parquet needs a folder: -o DIR")
    if wanted.narrowing:
        raise click.UsageError("parquet holds every day; --since, --until and --of do not apply")
    try:
        from datasette_plugins.core.export.parquet import export_parquet
    except ModuleNotFoundError:
        raise TracebookError(
            "parquet needs pyarrow: pip install 'datasette-tracebook[parquet]'"
        ) from None
    if origin is None:
        origin = re.sub(r"[^\w.-]", "-", f"{socket.gethostname()}-{db.path.stem}")[:100]
    counts = export_parquet(db, folder, origin, wanted.tables, lambda t: _show(f"export: {t}"))
    _show("")
    done = ", ".join(f"{number:,} {state}" for state, number in counts.items())
    click.echo(f"{folder / db.schema.name}: files {done}")


@click.command()
@databases_argument
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write the copies and their configuration to.",
)
@click.option("--text", is_flag=True, help="Include prompts, replies and paths, less secrets.")
@click.option(
    "--key",
    "key_file",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The key that stand-ins are made with, created if absent. Default: in your own folder.",
)
@click.option("--all-names", is_flag=True, help=f"Print more than {_NAMES_SHOWN} names a column.")
def publish(
    databases: tuple[Path, ...], folder: Path, text: bool, key_file: Path | None, all_names: bool
) -> None:
    """Write copies that hold only figures, times, ids and names, ready to serve in public."""
    from datasette_plugins.cli.home import make_home
    from datasette_plugins.core.publish import publishing
    from datasette_plugins.core.publish.stand_ins import stored_key

    dbs = [database_at(database) for database in databases]
    if key_file and key_file.resolve().is_relative_to(folder.resolve()):
        raise RefusedError(f"{key_file} would be published with the copies; keep it elsewhere")
    key = stored_key(key_file or make_home() / "publish.key")
    faults = []
    for done in publishing.publish(
        dbs, folder, text=text, key=key, on_table=lambda table: _show(f"publish: {table}")
    ):
        _show("")
        _describe(done)
        _list_names(done, None if all_names else _NAMES_SHOWN)
        faults += [f"{done.path}: {name}" for name, same in done.compared.items() if not same]
    click.echo(f"Serve them with: datasette serve {shlex.quote(str(folder))}")
    for fault in faults:
        click.echo(f"{fault} differs from the original's: it reads what is left out", err=True)
    if faults:
        sys.exit(1)


def _describe(done: "Publication") -> None:
    click.echo(f"{done.path}: {done.path.stat().st_size:,} bytes")
    shown = [kept for kept in done.kept if kept.rows or not kept.table.startswith("_")]
    for kept in shown:
        if kept.rows:
            click.echo(f"  {kept.table}: {kept.rows:,} rows")
            _list("    kept", kept.columns)
            _list("    redacted", kept.redacted)
            _list("    left out", kept.left_out)
    _list("  no rows of", [kept.table for kept in shown if not kept.rows])
    _list("  the same as on the original", [name for name, same in done.compared.items() if same])


def _list_names(done: "Publication", limit: int | None) -> None:
    if done.names:
        click.echo("  names that will be public:")
    for column, names in done.names.items():
        shown = names[:limit]
        if any(len(name) > 40 or "," in name for name in shown):
            click.echo(f"    {column}:" + "".join(f"\n      {printable(name)}" for name in shown))
        else:
            _list(f"    {column}", shown)
        if len(shown) < len(names):
            click.echo(f"      and {len(names) - len(shown):,} more; --all-names prints them")


def _list(label: str, names: list[str]) -> None:
    if names:
        line = printable(f"{label}: {', '.join(names)}")
        click.echo(textwrap.fill(line, 100, subsequent_indent="      ", break_on_hyphens=False))


def _show(progress: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r\033[K{printable(progress)}", nl=False, err=True)


COMMANDS = [export, publish]
