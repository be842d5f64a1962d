"""Where `sync` pulls from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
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
    #: The files and folders of this machine that it reads, also those that do not exist yet. A
    #: server with `follow` watches them.
    paths: Callable[[Section], Iterable[Path]] = lambda options: ()
