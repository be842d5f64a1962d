"""`open`: from nothing to a dashboard that stays current."""

import click

from datasette_plugins.cli.home import make_home


@click.command("open")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port; 0 is any free one. By default 8001, or a free one if that is taken.",
)
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
@click.option("--demo", is_flag=True, help="Show a made-up month of use, and none of your data.")
def open_(port: int | None, no_browser: bool, demo: bool) -> None:
    """Find your agents' logs, keep them imported, and open the dashboard.

    The databases are in $TRACEBOOK_HOME, or else in your data folder. If a server is running there
    already, its dashboard is opened.
    """
    from datasette_plugins.cli.serving import open_demo, open_home

    (open_demo if demo else open_home)(make_home(), port, browser=not no_browser)


COMMANDS = [open_]
