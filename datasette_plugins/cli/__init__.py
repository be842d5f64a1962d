"""Plugin: the `datasette tracebook` commands."""

import click

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import TracebookError


class _Commands(click.Group):
    """Loads its commands only when one is asked for, so `datasette serve` does not pay for them."""

    def _all(self, ctx: click.Context) -> dict[str, click.Command]:
        if __name__ not in ctx.meta:
            ctx.meta[__name__] = self._load()
        commands: dict[str, click.Command] = ctx.meta[__name__]
        return commands

    def _load(self) -> dict[str, click.Command]:
        from importlib import import_module
        from pkgutil import iter_modules

        from datasette_plugins.cli import commands
        from datasette_plugins.cli.operations import operation_commands

        modules = (f"{commands.__name__}.{found.name}" for found in iter_modules(commands.__path__))
        written = [command for name in modules for command in import_module(name).COMMANDS]
        # A command that is written out takes the place of the one made from its operation.
        return {str(command.name): command for command in [*operation_commands(), *written]}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._all(ctx))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return self._all(ctx).get(cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except TracebookError as error:
            raise click.ClickException(str(error)) from None


tracebook = _Commands(
    "tracebook", help="Import, check, query and publish records of LLM applications and agents."
)


@hookimpl
def register_commands(cli: click.Group) -> None:
    cli.add_command(tracebook)
