"""What the readers of all formats have in common."""

from collections.abc import Iterator
from contextlib import suppress
from typing import ClassVar, Self, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.records import Message

Probe = TypeVar("Probe")

_OPENING_LINES = 20


class Reader(msgspec.Struct, kw_only=True):
    """Turns the lines of one file into records.

    Its fields are all that it remembers of earlier lines. They are saved with the place that it
    has reached, so that reading a growing file in pieces equals reading it at once.
    """

    #: What people call the format.
    name: ClassVar[str]

    #: By session: thinking that is waiting for the text of its reply.
    thoughts: dict[str, Message] = {}

    @classmethod
    def recognises(cls, file: InputFile) -> bool:
        raise NotImplementedError

    @classmethod
    def start(cls, file: InputFile) -> Self:
        """A reader for the first line of `file`."""
        return cls()

    def lines(self, file: InputFile, offset: int, number: int) -> Iterator[Line]:
        return file.lines(offset, number)

    def read(self, line: Line, batch: Batch) -> None:
        """Raises `InvalidInputError` for a line that cannot be used."""
        raise NotImplementedError

    def pause(self, batch: Batch) -> None:
        """The file ends here for now. Thinking is stored alone, in case no text ever follows."""
        for thought in self.thoughts.values():
            batch.add_message(thought)
            batch.waiting.append(thought.uuid)

    def say(self, message: Message, batch: Batch) -> None:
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


def opening_lines(file: InputFile, decoder: msgspec.json.Decoder[Probe]) -> Iterator[Probe]:
    """The first lines that decode, so that one damaged line does not hide a file's format."""
    head, start = file.head, 0
    for _ in range(_OPENING_LINES):
        end = head.find(b"\n", start) + 1 or len(head)
        if head.startswith(b"{", start):
            with suppress(InvalidInputError):
                yield decode_as(head[start:end], decoder)
        start = end
