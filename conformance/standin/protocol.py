"""What each provider's module declares, and the pieces that they share."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from conformance.standin.ledger import Call, Json, Request


@dataclass(frozen=True)
class Protocol:
    name: str
    #: A regular expression, searched for in the request's path.
    path: str
    #: Takes the path and the body.
    read: Callable[[str, Json], Request]
    whole: Callable[[Call], Json]
    #: Takes the request's body too. Yields server-sent events.
    stream: Callable[[Call, Json], Iterator[str]]
    shows_thinking: bool = True


def event(data: Json, *, named: bool = False) -> str:
    return (f"event: {data['type']}\n" if named else "") + f"data: {json.dumps(data)}\n\n"


def pieces(text: str) -> list[str]:
    """Split text into the deltas of a stream."""
    return [text[start : start + 12] for start in range(0, len(text), 12)]


def text_of(content: str | list[Json] | None) -> str:
    """The text of content that is either a string or a list of parts."""
    if isinstance(content, list):
        return "\n".join(part.get("text") or part.get("encrypted_content", "") for part in content)
    return content or ""
