"""Send calls to a team's warehouse."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click
import msgspec

from datasette_plugins.cli.arguments import config_option, database_at, databases_argument
from datasette_plugins.cli.configuration import configuration_for
from datasette_plugins.cli.options import TEXT, json_option
from datasette_plugins.cli.output import as_json_text, printable, use_utf8
from datasette_plugins.core.errors import InvalidInputError

if TYPE_CHECKING:
    from datasette_plugins.core.database.database import TracebookDatabase
    from datasette_plugins.warehouse.connection import Warehouse
    from datasette_plugins.warehouse.pushing import PushResult


@click.command()
@databases_argument
@click.option(
    "--to",
    "url",
    metavar="URL",
    help="chdb:FOLDER, or a ClickHouse server's address. By default, the configured warehouse.",
)
@click.option(
    "--person",
    type=TEXT,
    metavar="NAME",
    help="The person of the calls that name none. It is remembered for later pushes.",
)
@config_option
@json_option
def push(
    databases: tuple[Path, ...],
    url: str | None,
    person: str | None,
    config: Path | None,
    as_json: bool,
) -> None:
    """Send new and changed calls to a team's warehouse.

    Figures, ids and names are sent, and no text. A server's user and password are taken from
    CLICKHOUSE_USER and CLICKHOUSE_PASSWORD.
    """
    from datasette_plugins.warehouse.address import parse_address
    from datasette_plugins.warehouse.connection import Warehouse

    configured = configuration_for(databases[0], config).warehouse
    if configured:
        url = configured.url if url is None else url
        person = configured.person if person is None else person
    if url is None:
        raise click.UsageError("say where to with --to, or set `warehouse` in the configuration")
    try:
        address = parse_address(url)
    except InvalidInputError as error:
        raise click.UsageError(str(error)) from None
    results = []
    opened = [database_at(path) for path in databases]
    with closing(Warehouse(address)) as warehouse:
        for db in opened:
            result = _push(db, warehouse, person and person.strip())
            results.append({"database": str(db.path), **msgspec.structs.asdict(result)})
            if not as_json:
                click.echo(printable(f"{db.path.name}: {_summary(result)}"))
    if as_json:
        use_utf8()
        click.echo(as_json_text(results))


def _push(db: "TracebookDatabase", warehouse: "Warehouse", person: str | None) -> "PushResult":
    from datasette_plugins.cli.reporting import Reporter
    from datasette_plugins.core.jobs.log import JobRecord
    from datasette_plugins.warehouse import pushing

    report, record = Reporter(), JobRecord(id="", operation="push", started_at="")
    try:
        return pushing.push(
            db,
            warehouse,
            person,
            on_progress=lambda done: report(msgspec.structs.replace(record, progress=done)),
        )
    finally:
        report(record)  # Clears the line of progress.


def _summary(result: "PushResult") -> str:
    counts = {"new": result.new, "changed": result.changed, "removed": result.removed}
    return ", ".join(f"{name} calls {n:,}" for name, n in counts.items() if n) or "up to date"


COMMANDS = [push]
