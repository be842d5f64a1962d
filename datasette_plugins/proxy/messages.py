"""What the relay and the recorder send each other. Nothing here is redacted."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.files.inputs import zstd
from datasette_plugins.core.limits import MB
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas import prompts, traffic
from datasette_plugins.wire.entry import Entry

#: A longer body, or message on a WebSocket, is relayed but not recorded whole.
MAX_RECORDED_BYTES = 8 * MB
#: How much is kept of the start of a body that is too long.
START_BYTES = MB // 4

BodyName = Literal["request_body", "response_body"]


class Started(NamedTuple):
    #: The request's place among those of this run.
    number: int
    entry: Entry


class Ended(NamedTuple):
    number: int
    entry: Entry
    #: For each piece of the response's body: its length, and the milliseconds since the start.
    arrivals: list[tuple[int, int]]
    #: True if either side left before the response was whole.
    was_cut: bool
    shortened: tuple[BodyName, ...]


class SocketOpened(NamedTuple):
    number: int
    entry: Entry


class SocketData(NamedTuple):
    number: int
    #: Whether the client sent it, when, and its bytes.
    pieces: list[tuple[bool, datetime, bytes]]
    closed: bool


class Lost(NamedTuple):
    """Stands in for an `Ended` or a `SocketData` that could not be handed over."""

    number: int
    at: datetime
    reason: str


Message = Started | Ended | SocketOpened | SocketData | Lost


class Target(NamedTuple):
    db: TracebookDatabase
    settings: Settings


#: Those of a run's targets, in order.
SCHEMAS = (traffic.SCHEMA, prompts.SCHEMA)


class Run(NamedTuple):
    """One `record` command. The recorder is sent this first."""

    id: str
    #: The task of all its calls, if it runs a program.
    task: str | None
    traffic: Target
    prompts: Target


class Batch(NamedTuple):
    #: Pickled messages, as the next pieces of one zstd stream.
    packed: list[bytes]
    is_stopping: bool
    is_last: bool


@dataclass
class Totals:
    calls: int = 0
    tokens: int = 0
    cost_usd: float = 0
    unpriced_calls: int = 0
    #: Records that are missing in whole or in part, by reason.
    losses: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Totals") -> None:
        self.calls += other.calls
        self.tokens += other.tokens
        self.cost_usd += other.cost_usd
        self.unpriced_calls += other.unpriced_calls
        self.losses += other.losses


@dataclass
class Report:
    """The recorder's answer to a batch."""

    totals: Totals = field(default_factory=Totals)
    warnings: list[str] = field(default_factory=list)
    #: It is waiting for a locked database, and takes only empty batches until that is over.
    is_blocked: bool = False
    #: It has work left, which an empty batch will let it do.
    has_work: bool = False


def whole_words(start: bytes) -> bytes:
    """Drop the last word of a text that was cut: half a key would not be redacted."""
    return start[: max(map(start.rfind, (b" ", b",", b"\n"))) + 1]


def new_compressor() -> zstd.ZstdCompressor:
    """An agent resends its history with each call, so the window spans many requests."""
    option = zstd.CompressionParameter
    return zstd.ZstdCompressor(
        options={
            option.compression_level: 1,
            option.window_log: 24,
            option.enable_long_distance_matching: 1,
        }
    )
