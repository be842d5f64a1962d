"""Everything that a schema can offer beyond tables and queries."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import msgspec

from datasette_plugins.core.endpoints import Endpoint, Feed
from datasette_plugins.core.ingest.importing import Importer
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job, Operation


@dataclass(frozen=True)
class Features:
    """What a schema declares; `web` and `cli` serve it without knowing whose it is."""

    #: Tried in order on each file.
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

    def __add__(self, other: "Features") -> "Features":
        return Features(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))
