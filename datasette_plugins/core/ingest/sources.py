"""Where `sync` pulls from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.settings import Section


@dataclass(frozen=True)
class Source(Generic[Section]):
    """One `type` of entry under `sources:` in the configuration."""

    name: str
    #: The entry's other keys. Make it with `forbid_unknown_fields=True`.
    options: type[Section]
    #: Raises `SourceError` if the source fails; the other sources are still pulled.
    pull: Callable[[Job, Section], None]
