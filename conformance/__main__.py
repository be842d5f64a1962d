"""`python -m conformance`: install, run and compare each program."""

import os
import tempfile
from pathlib import Path

import click

from conformance.catalog import PROGRAMS
from conformance.installing import install
from conformance.isolated import check_in_isolation
from conformance.program import ConformanceError, Workspace


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(PROGRAMS)))
@click.option("--newest", is_flag=True, help="Install the newest releases, not the pinned ones.")
@click.option("--compare-only", is_flag=True, help="Compare the last run's output again.")
@click.option(
    "--scratch",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    # Not in the checkout: agents read instructions and settings from every folder above theirs.
    default=Path(tempfile.gettempdir()) / "tracebook-conformance",
    show_default=True,
    help="Where programs are installed and their output is kept.",
)
def main(names: tuple[str, ...], newest: bool, compare_only: bool, scratch: Path) -> None:
    """Run real programs against a stand-in model, and compare our figures with its ledger."""
    if newest and compare_only:
        raise click.UsageError("--compare-only installs nothing, so --newest cannot go with it.")
    scratch.mkdir(mode=0o700, parents=True, exist_ok=True)
    if scratch.stat().st_uid != os.getuid():
        raise click.ClickException(f"{scratch} belongs to another user; choose a --scratch folder.")
    names, failed = names or tuple(PROGRAMS), []
    for name in names:
        workspace = Workspace(scratch, name)
        try:
            if not compare_only:
                install(PROGRAMS[name], workspace, newest=newest)
            if not check_in_isolation(workspace, run=not compare_only):
                failed.append(name)
        except ConformanceError as error:
            click.echo(f"{PROGRAMS[name].title}: {error}", err=True)
            failed.append(name)
    click.echo(f"{len(names) - len(failed)} passed, {len(failed)} failed")
    if failed:
        raise click.ClickException(f"{', '.join(failed)}: see {scratch / 'runs'}")


main()
