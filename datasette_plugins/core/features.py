"""Everything that a schema can offer beyond tables and queries."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.endpoints import Endpoint, Feed
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Importer
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job, Operation, Schedule
from datasette_plugins.core.settings import Settings


@dataclass(frozen=True)
class Features:
    """What a schema offers. `web` and `cli` serve it without knowing which schema it is."""

    #: Each input goes to the one that is surest of it, or to the first of those.
    importers: tuple[Importer, ...] = ()
    #: Kinds of source beside `files`, which every schema with an importer has.
    sources: tuple[Source[Any], ...] = ()
    #: Structs whose fields are further keys of the database's configuration.
    settings: tuple[type[msgspec.Struct], ...] = ()
    #: Bring derived tables up to date, after `import`, `sync`, `adopt` and `refresh`. Each step
    #: is told whether to rebuild everything, and otherwise touches only what has changed.
    derive: tuple[Callable[[Job, bool], None], ...] = ()
    #: Clear what a killed job left behind, such as a row that still says `running`. Runs first in
    #: every job that writes, and so must be quick when there is nothing to do.
    recover: tuple[Callable[[Job], None], ...] = ()
    #: Work that `refresh` alone does, before `derive`.
    refresh: tuple[Callable[[Job], None], ...] = ()
    #: Retention rules. The job is rolled back afterwards if it is a dry run.
    prune: tuple[Callable[[Job], None], ...] = ()
    #: Operations beside those of every schema.
    operations: tuple[Operation[Any], ...] = ()
    #: Routes whose form another protocol fixes.
    endpoints: tuple[Endpoint, ...] = ()
    feeds: tuple[Feed, ...] = ()
    #: Fill a new database with a made-up month that ends at the given time.
    demo: tuple[Callable[[Job, datetime], None], ...] = ()
    #: Functions that return further importers, for formats that are found at run time.
    importer_hooks: tuple[Callable[[], Iterable[Importer]], ...] = ()
    #: Called with inputs that were seen before and are now in another format, or in none, as
    #: `(job, input, importer)`. It removes the rows that the wrong format made of the input.
    format_changed: tuple[Callable[[Job, InputFile, Importer | None], None], ...] = ()
    #: Update stored rows after a change of prices or of a mapping, with `steps.on_change`. These
    #: run before an import and before `derive`, and so must be quick when nothing has changed.
    upgrade: tuple[Callable[[Job], None], ...] = ()
    #: Functions that return further endpoints and feeds. Only a server pays for importing them.
    route_hooks: tuple[Callable[[], "Features"], ...] = ()
    #: Functions that return what a database's configuration asks a server to run by itself.
    schedules: tuple[Callable[[Settings], Iterable[Schedule]], ...] = ()

    def with_routes(self) -> "Features":
        return sum((hook() for hook in self.route_hooks), self)

    def __add__(self, other: "Features") -> "Features":
        return Features(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def features_of(schema: Schema) -> Features:
    features: Features = schema.features
    return features


def schedules_of(schema: Schema, settings: Settings) -> list[Schedule]:
    # Only a configured database pays for loading its schema's features at start-up.
    hooks = features_of(schema).schedules if settings.values else ()
    return [schedule for hook in hooks for schedule in hook(settings)]
