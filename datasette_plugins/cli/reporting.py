"""Run an operation in a terminal: progress and problems on standard error, the result on output."""

import gc
import sys
import time
from pathlib import Path

import click

from datasette_plugins.cli.output import as_json_text, printable, use_utf8
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.jobs import Arguments, Operation
from datasette_plugins.core.jobs.log import JobRecord
from datasette_plugins.core.runner.running import run_operation
from datasette_plugins.core.settings import Settings

_LOG_EVERY_SECONDS = 5.0


class Reporter:
    """Shows progress on one line of a terminal, or every few seconds in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._logged_at = time.monotonic()

    def __call__(self, record: JobRecord) -> None:
        line = ""
        if progress := record.progress:
            total = "" if progress.total is None else f" of {progress.total:,}"
            line = f"{record.operation}: {progress.done:,}{total} {progress.label}"
        if self._terminal:
            click.echo(f"\r\033[K{line}", nl=False, err=True)
        elif line and time.monotonic() - self._logged_at > _LOG_EVERY_SECONDS:
            self._logged_at = time.monotonic()
            click.echo(line, err=True)
        if record.state != "running":
            for problem in record.problems:
                click.echo(printable(problem), err=True)
            if unlisted := record.problem_count - len(record.problems):
                click.echo(f"… and {unlisted:,} more problems", err=True)


def run_and_report(
    db: TracebookDatabase,
    operation: Operation[Arguments],
    arguments: Arguments,
    settings: Settings,
    as_json: bool = False,
) -> None:
    """Run an operation and print its result. Exit 1 if any input was skipped."""
    gc.freeze()  # Datasette's many objects need not be walked at each collection, and at exit.
    record = run_operation(db, operation, arguments, settings, Reporter())
    if as_json:
        use_utf8()
    click.echo(as_json_text(record) if as_json else _summary(db.path, record))
    if not as_json:
        for item in record.unread:
            click.echo(printable(f"  unread {item.kind}: {item.name} ({item.count:,})"))
    if record.problem_count:
        sys.exit(1)


def _summary(path: Path, record: JobRecord) -> str:
    """Return one line of counts, followed by the result as JSON if it is nested."""
    facts: dict[str, object] = {
        name: f"{count:,}" for name, count in record.counts.items() if count
    }
    result = record.result
    if isinstance(result, dict) and not any(isinstance(v, dict | list) for v in result.values()):
        facts, result = facts | result, None
    if record.unread:
        facts["unread"] = f"{sum(item.count for item in record.unread):,}"
    if record.problem_count:
        facts["problems"] = f"{record.problem_count:,}"
    line = ", ".join(
        name.replace("_", " ") + ("" if value is True else f" {value}")
        for name, value in facts.items()
        if value is not None and value is not False
    )
    if result is None:
        return printable(f"{path.name}: {line or 'up to date'}")
    return (f"{path.name}: {line}\n" if line else "") + as_json_text(result)
