"""The base of formats whose log is a folder of JSON documents, each rewritten whole."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

import msgspec

from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.ingest.discovery import Stamp, stamp_of
from datasette_plugins.core.ingest.importers import InputKind
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading


class JsonFolderFormat(LogFormat, kw_only=True):
    """A subclass has `name`, `patterns`, `recognises` and `read`.

    `recognises` is offered every folder of every sync, so it should first look for a name in it.
    """

    reads: ClassVar[InputKind] = "folder"
    #: Globs within the folder, read in this order. Other files are never opened.
    patterns: ClassVar[tuple[str, ...]]

    #: The documents that have been read. A sync reads only those that have changed.
    documents: dict[str, Stamp] = msgspec.field(default_factory=dict)

    def read(self, pattern: str, document: InputFile, batch: Batch) -> None:
        """Add a document's records to the batch. Raises `InvalidInputError` to skip it."""
        raise NotImplementedError

    def stamp(self, pattern: str, document: Path) -> Stamp:
        """Override this where `read` opens other files along with a document."""
        return stamp_of(document)

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        return True

    def read_new(self, reading: Reading) -> Iterator[None]:
        folder = reading.file.path
        # Kept out of the state until the end: saving it with each batch would take quadratic time.
        read: dict[str, Stamp] = {}
        for pattern in self.patterns:
            for path in sorted(folder.glob(pattern)):
                name, stamp = path_key(path.relative_to(folder)), self.stamp(pattern, path)
                if not stamp[0] or self.documents.get(name) == stamp:
                    continue
                if reading.is_full:
                    yield
                with reading.record(name):
                    self.read(pattern, InputFile(path, name, *stamp), reading.batch)
                read[name] = stamp
        self.documents |= read
