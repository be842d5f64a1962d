"""Find commands when they are asked for, list them by job, and report their errors."""

import io
import sys
from collections.abc import Iterator
from importlib import import_module

import click

from datasette_plugins.core.errors import TracebookError, suggestion

EXECUTABLE = "datasette-tracebook"

_COMMANDS = "datasette_plugins.cli.commands"
#: These modules are tried first, and so their commands start without loading any other.
_QUICK_MODULES = ("reports", "statusline", "search")
_SECTIONS = {
    "Your own logs": ("open", "search", "statusline", "doctor", "hooks", "telemetry"),
    "Reports": ("daily", "weekly", "monthly", "sessions", "projects", "models", "blocks"),
    "Fill a database": ("import", "record", "sync", "refresh", "init", "adopt", "demo"),
    "Read and share": ("query", "check", "export", "publish", "push", "serve", "create-token"),
    "Delete": ("forget", "forgotten", "redact", "prune", "reset"),
    "Keep safe": ("backup", "backups", "restore", "recover"),
}


class Commands(click.Group):
    """Loads a command only when it is asked for, so `datasette serve` does not pay for any."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._all(ctx))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if __name__ in ctx.meta:
            return self._all(ctx).get(cmd_name)
        return next((command for command in self._each() if command.name == cmd_name), None)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if (command := self.get_command(ctx, name)) is not None:
            return name, command, args[1:]
        if ctx.resilient_parsing or name.startswith("-"):
            return super().resolve_command(ctx, args)
        near = suggestion(name, self.list_commands(ctx))
        raise click.UsageError(f"No such command {name!r}{near or '.'}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from datasette_plugins.cli.operations import own_operations

        left = dict(self._all(ctx))
        for title, names in (*_SECTIONS.items(), *own_operations().items(), ("Other", left)):
            commands = [left.pop(name) for name in list(names) if name in left]
            if commands:
                with formatter.section(title):
                    formatter.write_dl([(str(c.name), c.get_short_help_str(300)) for c in commands])

    def invoke(self, ctx: click.Context) -> object:
        # A legacy code page, as in redirected output on Windows, cannot hold every character.
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "replace":
            sys.stdout.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except TracebookError as error:
            raise click.ClickException(as_typed(str(error))) from None

    def _all(self, ctx: click.Context) -> dict[str, click.Command]:
        if __name__ not in ctx.meta:
            ctx.meta[__name__] = {command.name: command for command in reversed([*self._each()])}
        commands: dict[str, click.Command] = ctx.meta[__name__]
        return commands

    def _each(self) -> Iterator[click.Command]:
        """A command that is written out comes before the one made from its operation, and wins."""
        yield from self.commands.values()
        for name in _QUICK_MODULES:
            yield from import_module(f"{_COMMANDS}.{name}").COMMANDS
        from pkgutil import iter_modules

        for module in iter_modules(import_module(_COMMANDS).__path__):
            yield from import_module(f"{_COMMANDS}.{module.name}").COMMANDS
        from datasette_plugins.cli.operations import operation_commands

        yield from operation_commands()


def is_executable() -> bool:
    """Return whether this is `datasette-tracebook`, and not a command of `datasette`."""
    ctx = click.get_current_context(silent=True)
    return ctx is not None and ctx.find_root().info_name == EXECUTABLE


def as_typed(advice: str) -> str:
    """Spell the commands in a message for the program in use. `datasette` may not be on PATH."""
    if not is_executable():
        return advice
    advice = advice.replace("datasette tracebook ", f"{EXECUTABLE} ")
    return advice.replace("datasette serve ", f"{EXECUTABLE} serve ")
