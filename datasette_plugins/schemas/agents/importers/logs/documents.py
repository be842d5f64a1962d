"""The base of formats whose log is one file that is rewritten, or must be read, as a whole."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import InputKind
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading


class DocumentFormat(LogFormat, kw_only=True):
    """A subclass has `name`, `recognises` and `read`. A sync reads the file if it has changed."""

    reads: ClassVar[InputKind] = "file"

    def read(self, reading: Reading) -> None:
        """Add the records of `reading.file` to `reading.batch`, each in a `reading.record`."""
        raise NotImplementedError

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        return False

    def read_new(self, reading: Reading) -> Iterator[None]:
        self.read(reading)
        self.open_calls.clear()
        reading.cursor.offset = reading.file.size
        yield from ()


def side_document(path: Path) -> object:
    """Return the JSON in a side file, or None if it is absent or being rewritten."""
    try:
        return decode_json(InputFile.at(path).read())
    except (OSError, InvalidInputError):
        return None
