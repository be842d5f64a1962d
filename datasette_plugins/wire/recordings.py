"""Read the model calls in a recording, whatever its format."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.classifier import UNREAD_KIND
from datasette_plugins.wire import shapes, sockets
from datasette_plugins.wire.decoder import Decoder, decoder_version
from datasette_plugins.wire.entry import Entry
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.formats import captures, har, vcr

Record = TypeVar("Record")
Load = Callable[["RecordingFormat[Any]", Job, InputFile], None]

_ENTRIES_A_REPORT = 200


class Report(Protocol):
    """Receives the counts, problems and progress of reading. A `Job` is one."""

    counts: Counter[str]

    def problem(self, message: str) -> None: ...

    def progress(self, label: str, done: int, total: int | None = None) -> None: ...


@dataclass(frozen=True)
class RecordingFormat(Generic[Record]):
    """A file format. Its functions raise `InvalidInputError`."""

    name: str
    recognises: Callable[[InputFile], bool]
    records: Callable[[InputFile], Iterable[Record]]
    #: None for a record that cannot be a model call.
    entry_of: Callable[[Record], Entry | None]
    #: The schema of a new database for such a file, if not the preferred one.
    home: str | None = None

    def importer(self, load: Load) -> Importer:
        load_all = file_by_file(partial(load, self))
        return Importer(self.name, self.recognises, load_all, self.home, decoder_version())

    def read(self, file: InputFile, report: Report) -> Iterator[Exchange]:
        return self.exchanges(self.records(file), file, report)

    def exchanges(
        self, records: Iterable[Record], file: InputFile, report: Report
    ) -> Iterator[Exchange]:
        """Yield the calls in the records.

        Bad input is reported, not raised, and the rest is kept.
        """
        decoder, name = Decoder(), file.name
        position = accounted_for = 0
        try:
            for position, record in enumerate(records, 1):
                faults: list[str] = []
                entry, found = self._decode(decoder, record, position, faults)
                for fault in faults:
                    report.problem(f"{name}: entry {position}: {fault}")
                if isinstance(report, Job):
                    _note_unread(report, file, entry, found, faults)
                if position % _ENTRIES_A_REPORT == 0:
                    report.progress(f"entries of {name}", position)
                accounted_for += bool(faults or found)
                yield from found
        except InvalidInputError as error:
            kept = f"; the {position} entries before that were read" if position else ""
            report.problem(f"{name}: {error}{kept}")
        for exchange in decoder.unfinished():
            accounted_for += 1
            yield exchange
        if position > accounted_for:
            report.counts["entries_passed_over"] += position - accounted_for

    def _decode(
        self, decoder: Decoder, record: Record, position: int, faults: list[str]
    ) -> tuple[Entry | None, list[Exchange]]:
        try:
            if (entry := self.entry_of(record)) is None:
                return None, []
            calls = sockets.calls_in(entry) if entry.frames else [entry]
            decoded = [decoder.decode(call, position, faults) for call in calls]
            return entry, [exchange for exchange in decoded if exchange is not None]
        except InvalidInputError as error:
            faults.append(str(error))
        except RecursionError:
            faults.append("a body is nested too deeply")
        return None, []


def _note_unread(
    job: Job, file: InputFile, entry: Entry | None, found: list[Exchange], faults: list[str]
) -> None:
    if faults:
        job.unread(file, "damaged entry", file.short_name)
    elif entry and not found and (address := shapes.unread_address(entry)):
        job.unread(file, "request", address)
    for exchange in found:
        for key in exchange.reply.unplaced:
            job.unread(file, UNREAD_KIND, key)


HAR = RecordingFormat("HAR", har.recognises, har.records, har.entry_of)
VCR = RecordingFormat("VCR cassette", vcr.recognises, vcr.records, vcr.entry_of)
CAPTURE = RecordingFormat(
    "TigerHill capture", captures.recognises, captures.records, captures.entry_of, home="prompts"
)
FORMATS: tuple[RecordingFormat[Any], ...] = (HAR, VCR, CAPTURE)


def importers(load: Load) -> tuple[Importer, ...]:
    """An importer for each format, which calls `load` with each of its files."""
    return tuple(format_.importer(load) for format_ in FORMATS)


def read_exchanges(file: InputFile, report: Report) -> Iterator[Exchange]:
    """Yield a file's calls in order. A background call comes at the position of its last poll."""
    for format_ in FORMATS:
        if format_.recognises(file):
            return format_.read(file, report)
    raise InvalidInputError("not a HAR file, a VCR cassette or a TigerHill capture")
