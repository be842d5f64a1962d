"""Options that several commands share. Nothing here is slow to import."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from datasette_plugins.cli.periods import absolute_time
from datasette_plugins.cli.tables import Rows, print_csv, print_json
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import times

Command = Callable[..., Any]


class _Text(click.ParamType[str]):
    name = "text"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        # Python keeps an argument's stray bytes as surrogates, which SQLite cannot store.
        try:
            value.encode()
        except UnicodeEncodeError:
            self.fail("it is not UTF-8 text", param, ctx)
        return value


TEXT = _Text()
FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
csv_option = click.option(
    "--csv", "as_csv", is_flag=True, help="Print CSV that is safe in a spreadsheet."
)
_FILTERS = {
    "--since": ("WHEN", "The first day: a date, today, yesterday, or a length such as 7d or 12h."),
    "--until": ("WHEN", "The last day, which is included."),
    "--agent": ("NAME", "Only agents whose name contains this."),
    "--project": ("NAME", "Only projects whose folder contains this."),
    "--tz": ("ZONE", "The time zone of days and times, such as Europe/Paris."),
}


def filter_options(command: Command) -> Command:
    for name, (metavar, text) in reversed(_FILTERS.items()):
        command = click.option(name, type=TEXT, metavar=metavar, default="", help=text)(command)
    return command


def filter_values(since: str, until: str, agent: str, project: str, tz: str) -> dict[str, str]:
    """Return the filters that were given, as the parameters of a canned query."""
    try:
        times.time_zone(tz)
    except InvalidInputError as error:
        raise click.BadParameter(str(error), param_hint="--tz") from None
    values = {"agent_contains": agent, "project_contains": project, "tz": tz}
    values |= {"since": absolute_time(since, tz), "until": absolute_time(until, tz)}
    return {name: value for name, value in values.items() if value}


def data_printer(as_json: bool, as_csv: bool) -> Callable[[list[str], Rows], None] | None:
    if as_json and as_csv:
        raise click.UsageError("choose one of --json and --csv")
    return print_json if as_json else print_csv if as_csv else None
