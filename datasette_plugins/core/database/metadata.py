"""What `metadata.yml` says about a schema's tables."""

from functools import cache
from pathlib import Path

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.values.decoding import decode_yaml


class TableMetadata(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    description: str | None = None
    columns: dict[str, str] = {}
    facets: list[str] = []
    label_column: str | None = None
    sort: str | None = None
    sort_desc: str | None = None
    hidden: bool = False
    #: For a column with no declared foreign key: the `table.column` that its values are found in.
    links: dict[str, str] = {}
    #: The tables that `refresh` rebuilds this one from. Hiding any of them hides this one.
    derived_from: list[str] = []


class SchemaMetadata(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    description: str | None = None
    tables: dict[str, TableMetadata] = {}


class _MetadataFile(msgspec.Struct):
    databases: dict[str, SchemaMetadata] = {}


def metadata_of(schema: Schema) -> SchemaMetadata:
    return _read(schema.metadata).databases.get(schema.name) or SchemaMetadata()


@cache
def _read(path: Path) -> _MetadataFile:
    return msgspec.convert(decode_yaml(path.read_bytes(), trusted=True), _MetadataFile)
