"""Make a command of each operation, with an option for each field of its arguments."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from msgspec import inspect

from datasette_plugins.cli.arguments import config_option, database_argument, database_at
from datasette_plugins.cli.configuration import read_document, settings_for
from datasette_plugins.cli.options import FILE, TEXT, json_option
from datasette_plugins.cli.reporting import run_and_report
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.jobs import Operation
from datasette_plugins.core.runner.operations import operation_named, operations_of
from datasette_plugins.core.settings import convert
from datasette_plugins.web.registry import registered_schemas

_SCALARS: dict[type, Any] = {
    inspect.StrType: TEXT,
    inspect.IntType: int,
    inspect.FloatType: float,
    inspect.DateTimeType: TEXT,
    inspect.DateType: TEXT,
}


def operation_commands() -> Iterator[click.Command]:
    schemas = registered_schemas().values()
    for operation in {n: o for s in schemas for n, o in operations_of(s).items()}.values():
        yield _command(operation)


def _command(model: Operation[Any]) -> click.Command:
    def run(database: Path, config: Path | None, as_json: bool, **given: Any) -> None:
        db = database_at(database)
        operation = operation_named(db.schema, model.name)
        values = {
            name: _from_file(name, value) if isinstance(value, Path) else value
            for name, value in given.items()
            if value is not None and value != ()
        }
        try:
            arguments = convert(values, operation.arguments)
        except InvalidInputError as error:
            if any(isinstance(value, Path) for value in given.values()):
                raise
            raise click.UsageError(str(error)) from None
        settings = settings_for(database, db.schema, config)
        run_and_report(db, operation, arguments, settings, as_json)

    command = database_argument(click.Command(model.name, callback=run, help=model.summary))
    struct = inspect.type_info(model.arguments)
    assert isinstance(struct, inspect.StructType)
    fields = {field.name: field for field in struct.fields}
    command.params += [_parameter(fields.pop(name), click.Argument) for name in model.positional]
    command.params += [_parameter(field, click.Option) for field in fields.values()]
    return json_option(config_option(command))


def _from_file(name: str, path: Path) -> object:
    """Read a field from a file, which holds its value or a route's body with only that field."""
    document = read_document(path)
    return document[name] if isinstance(document, dict) and list(document) == [name] else document


def _parameter(field: inspect.Field, kind: type[click.Parameter]) -> click.Parameter:
    value_type, description = _unwrapped(field.type)
    many = False
    if isinstance(value_type, inspect.ListType | inspect.VarTupleType):
        item_type = _unwrapped(value_type.item_type)[0]
        if type(item_type) in _SCALARS:
            value_type, many = item_type, True
    if isinstance(value_type, inspect.LiteralType):
        click_type: Any = click.Choice(value_type.values)
    else:
        click_type = _SCALARS.get(type(value_type), FILE)
    if kind is click.Argument:
        return click.Argument(
            [field.name], field.required, type=click_type, nargs=-1 if many else 1
        )
    names = [f"--{field.name.replace('_', '-')}", field.name]
    if isinstance(value_type, inspect.BoolType):
        return click.Option(names, is_flag=True, default=None, help=description)
    return click.Option(
        names, type=click_type, multiple=many, required=field.required, help=description
    )


def _unwrapped(annotated: inspect.Type) -> tuple[inspect.Type, str | None]:
    """Strip `| None` and `Annotated` from a type. Return the type and its description."""
    if isinstance(annotated, inspect.Metadata):
        inner, description = _unwrapped(annotated.type)
        return inner, (annotated.extra_json_schema or {}).get("description", description)
    if isinstance(annotated, inspect.UnionType):
        return _unwrapped(next(t for t in annotated.types if not isinstance(t, inspect.NoneType)))
    return annotated, None


def own_operations() -> dict[str, list[str]]:
    """Return the names of the operations that each schema adds, by the schema's title."""
    return {
        schema.title: [operation.name for operation in features_of(schema).operations]
        for schema in registered_schemas().values()
    }
