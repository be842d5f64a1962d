"""One module a protocol. Each turns parsed JSON into a `Prompt` or a `Reply`, whatever it holds."""

from typing import Protocol

from datasette_plugins.core.values.lenient import Json
from datasette_plugins.wire.exchange import Prompt, ProtocolName, Reply
from datasette_plugins.wire.protocols import anthropic, chat, converse, gemini, invoke, responses


class Reader(Protocol):
    def read_prompt(self, body: Json) -> Prompt: ...

    def read_reply(self, body: Json) -> Reply: ...

    def read_stream(self, chunks: list[Json]) -> Reply: ...


READERS: dict[ProtocolName, Reader] = {
    "anthropic": anthropic,
    "chat": chat,
    "converse": converse,
    "gemini": gemini,
    "invoke": invoke,
    "responses": responses,
}
