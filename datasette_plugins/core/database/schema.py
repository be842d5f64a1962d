"""What a schema is, and the hook that registers one."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import pluggy

# Datasette's own markers, made here so that a schema needs no import of Datasette.
hookspec = pluggy.HookspecMarker("datasette")
hookimpl = pluggy.HookimplMarker("datasette")

_PACKAGE = Path(__file__).parents[2]
#: Holds `canned_queries/` and `metadata.yml`: a folder of the wheel, or the top of a checkout.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

#: The columns of each table and view of a file.
Shape = Mapping[str, Set[str]]


@dataclass(frozen=True)
class Signature:
    """Tables, each with some of its columns, that together identify a kind of file."""

    tables: Mapping[str, Set[str]]
    #: For a look-alike that is not supported: what to tell its owner.
    refusal: str | None = None

    def matches(self, shape: Shape) -> bool:
        return all(
            table in shape and columns <= shape[table] for table, columns in self.tables.items()
        )


@dataclass(frozen=True)
class Schema:
    """The part of a schema that Datasette needs at start-up: plain data, cheap to import.

    The rest is found in `package` when it is first needed: `migrations/`, and `FEATURES` in
    `features.py`.
    """

    name: str
    title: str
    package: str
    #: Tried in order; the first that matches a file decides.
    signatures: Sequence[Signature] = field(compare=False)
    #: The folder whose sub-folder `name` holds the canned queries.
    queries: Path = BUNDLED / "canned_queries"
    #: Datasette metadata, in which the database called `name` describes this schema.
    metadata: Path = BUNDLED / "metadata.yml"
    #: Is this the schema of a new database when several can import the same files?
    preferred: bool = False
    #: Of a new file. Larger pages write long texts faster, and single short rows more slowly.
    page_size: int = 4096
    #: (table, parent table): foreign keys whose parent may be absent without that being a finding.
    optional_references: frozenset[tuple[str, str]] = frozenset()

    @property
    def folder(self) -> Path:
        return Path(import_module(self.package).__path__[0])

    @property
    def features(self) -> Any:
        """The schema's `Features`. That class is in a higher layer; `features_of` has its type."""
        return import_module(f"{self.package}.features").FEATURES


@hookspec
def register_tracebook_schemas() -> Iterable[Schema]:
    """Return the schemas that this plugin adds."""
    raise NotImplementedError
