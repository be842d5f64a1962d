"""An importer reads one format. This module says what one is, and chooses among them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Literal, NamedTuple

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job

InputKind = Literal["file", "database", "folder"]


class Confidence(IntEnum):
    """How sure a format is that an input is its own."""

    NONE = 0
    #: The input has the format's shape, but other programs write that shape too.
    POSSIBLE = 1
    LIKELY = 2
    #: It has a mark that only this format has.
    CERTAIN = 3


@dataclass(frozen=True)
class Importer:
    """One format. Loading an input again, or in another order, must not change a result."""

    #: What people call the format. Databases remember it, so it must not change.
    name: str
    #: Decides from the content, never from a file's ending. True counts as `LIKELY`.
    recognises: Callable[[InputFile], Confidence | bool]
    #: Gets all the inputs of its format at once. It reports what it skips with `job.problem`,
    #: and what it does not understand with `job.unread`.
    load: Callable[[Job, Sequence[InputFile]], None]
    #: Where several schemas read the format: the one that a new database for it gets.
    home: str | None = None
    #: Change it when the importer would read an old input differently. The next sync then gives
    #: it that input again, with `replaces` set.
    version: int | str = 1
    #: What it is offered. A folder that it recognises is not searched for other inputs.
    reads: InputKind = "file"
    #: Returns the other files that an input's rows depend on, whether or not they exist.
    side_files: Callable[[Path], Iterable[Path]] = lambda path: ()


class Choice(NamedTuple):
    importer: Importer | None = None
    #: Other importers that gave the same `Confidence`.
    ties: tuple[Importer, ...] = ()


def choose(importers: Iterable[Importer], file: InputFile, kind: InputKind) -> Choice:
    """Return the importer that is surest of an input. Of several, the first is chosen."""
    best, surest = Confidence.NONE, []
    for importer in importers:
        answer = importer.recognises(file) if importer.reads == kind else False
        confidence = answer if isinstance(answer, Confidence) else Confidence.LIKELY * bool(answer)
        if confidence > best:
            best, surest = Confidence(confidence), [importer]
        elif confidence == best and best and isinstance(answer, Confidence):
            surest.append(importer)  # An importer that answers True relies on its place in line.
    return Choice(surest[0], tuple(surest[1:])) if surest else Choice()


def file_by_file(
    load: Callable[[Job, InputFile], None],
) -> Callable[[Job, Sequence[InputFile]], None]:
    """Make an importer's `load` from a function for one file; a bad file stops only itself."""

    def load_all(job: Job, files: Sequence[InputFile]) -> None:
        for done, file in enumerate(files):
            job.progress("files", done, len(files))
            try:
                load(job, file)
            except InvalidInputError as error:
                job.problem(f"{file.name}: {error}")

    return load_all
