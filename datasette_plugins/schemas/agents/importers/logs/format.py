"""The base of every coding agent's log format. `docs/architecture.md` shows how to add one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence, InputKind
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.records import Message
from datasette_plugins.schemas.agents.importers.logs.turns import COPY, Turn

#: Past this many, records are counted without their keys, and so again if they are read again.
_MAX_UNREAD_RECORDS = 1000


@dataclass(slots=True)
class Reading:
    """One log while it is being read."""

    job: Job
    file: InputFile
    cursor: Cursor
    #: The weight at which `batch` should be stored.
    limit: int
    batch: Batch = field(init=False)
    #: A last line that its writer may still be adding to.
    unfinished: Line | None = None
    #: How much has been read, from 0 to 1, of a log that is not read by offset.
    share_done: float = 0

    def __post_init__(self) -> None:
        self.batch = Batch(unread=self.cursor.unread)

    @property
    def is_full(self) -> bool:
        return self.batch.weight >= self.limit

    @contextmanager
    def record(self, key: str) -> Iterator[None]:
        """Read a record that may have been read before. An `InvalidInputError` skips it."""
        by_record = self.cursor.unread_by_record
        by_record.pop(key, None)
        if len(by_record) < _MAX_UNREAD_RECORDS:
            self.batch.unread = UnreadCounts()
        try:
            yield
        except InvalidInputError as error:
            self.skip(key, error)
        if self.batch.unread is not self.cursor.unread and self.batch.unread.by_kind:
            by_record[key] = self.batch.unread
        self.batch.unread = self.cursor.unread

    def skip(self, place: str, error: Exception) -> None:
        """Report a record that cannot be used."""
        self.job.problem(": ".join(filter(None, (self.file.name, place, str(error)))))
        self.batch.unread.add("skipped record", self.file.short_name)


class LogFormat(msgspec.Struct, kw_only=True):
    """Turns one log into records. Subclass the base for its kind, such as `JsonLinesFormat`.

    An instance reads one log, and its fields are all that it remembers. They are saved with each
    batch, so that reading a growing log in pieces equals reading it at once.

    Forgetting a session discards any state that has its id. A format that keeps many sessions in
    one log should remember them by `digest`, or every later sync would read the whole log.
    """

    #: What people call the format. Databases remember it, so it must not change.
    name: ClassVar[str]
    #: Raise it when old logs would give different rows. The next sync then replaces their rows.
    version: ClassVar[int] = 1
    reads: ClassVar[InputKind]
    #: The agents that write it, with their usual locations and resume commands.
    agents: ClassVar[tuple[Agent, ...]] = ()

    #: By session: thinking that is waiting for the text of its reply.
    thoughts: dict[str, Message] = {}
    #: For `Turn`: the tool calls that are waiting for their results.
    open_calls: dict[str, str] = {}

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        raise NotImplementedError

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        """Return whether a file that it recognises holds only what is counted from another.

        It is then not read, and not listed as unread either.
        """
        return False

    @classmethod
    def side_files(cls, path: Path) -> Iterable[Path]:
        """Return the other files that `start` reads. If one changes, the log is read again."""
        return ()

    @classmethod
    def start(cls, file: InputFile) -> Self:
        """Return the state for the start of a log."""
        return cls()

    @classmethod
    def reconcile(cls, job: Job) -> None:
        """Apply rules that need several logs.

        Runs in a transaction, before sessions are totalled.
        """

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        raise NotImplementedError

    def read_new(self, reading: Reading) -> Iterator[None]:
        """Add what is new to `reading.batch`, yielding whenever it is full and may be stored."""
        raise NotImplementedError

    def fingerprint(self, reading: Reading) -> int | None:
        """Return a number for `can_resume` to compare."""
        return None

    def read_rest(self, reading: Reading) -> None:
        """Add what may still change. The state is saved before this, so it is read again."""

    def agent_name(self) -> str:
        """Override this where several agents write the format."""
        return self.agents[0].name

    def turn(self, batch: Batch, session: str, key: str, at: str, is_copy: bool = False) -> Turn:
        """Start a message. `is_copy` says that a fork has copied it from another session."""
        precedence = COPY if is_copy else 0
        return Turn(batch, self.open_calls, self.agent_name(), session, key, at, precedence)

    def flush_thinking(self, batch: Batch) -> None:
        """Store waiting thinking by itself, in case the log never gets the text that follows it."""
        for thought in self.thoughts.values():
            batch.add_message(thought)
            batch.waiting.append(thought.uuid)

    def add_message(self, message: Message, batch: Batch) -> None:
        """Add a message. One with only thinking joins the next text of the same response."""
        thought = self.thoughts.pop(message.session_id, None)
        if thought is not None and thought.uuid != message.uuid:
            if thought.response_id is not None and thought.response_id == message.response_id:
                message.thinking = "\n\n".join(filter(None, (thought.thinking, message.thinking)))
                batch.absorbed.append(thought.uuid)
            else:
                batch.add_message(thought)
        if message.content:
            batch.add_message(message)
        else:
            self.thoughts[message.session_id] = message

    def saved(self) -> bytes:
        for thought in self.thoughts.values():
            thought.thinking = redact_text(thought.thinking or "")
        return msgspec.msgpack.encode(self)
