"""Prompts for a judge, and the parsing of its replies.

The wording is in `prompts/<version>.md`. Scores are reused and compared by version, so a released
file is never edited: new wording is a new file.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Generic, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.models import CHARACTERS_PER_TOKEN
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.core.values.embedded_json import objects_in

Verdict = TypeVar("Verdict", bound=msgspec.Struct)
Score = Annotated[int, msgspec.Meta(ge=1, le=5)]


@dataclass(frozen=True)
class JudgePrompt(Generic[Verdict]):
    version: str
    verdict: type[Verdict]
    #: How long a reply is expected to be, for the estimate of a dry run.
    reply_tokens: int

    @property
    def instructions(self) -> str:
        return (Path(__file__).parent / "prompts" / f"{self.version}.md").read_text("utf-8")

    def expected_usage(self, material: str) -> Usage:
        tokens = (len(self.instructions) + len(material)) // CHARACTERS_PER_TOKEN
        return Usage(input_tokens=tokens, output_tokens=self.reply_tokens)

    def read(self, reply: str) -> Verdict:
        """Parse the JSON object in a reply, which may be inside a code fence or prose."""
        decoder, failures = msgspec.json.Decoder(self.verdict, strict=False), []
        for found in objects_in(reply):
            try:
                return decode_as(found, decoder)
            except InvalidInputError as error:
                failures.append(str(error))
        if failures:
            raise SourceError(f"the reply is not valid: {failures[0][:200]}")
        raise SourceError(f"the reply holds no JSON object: {reply.strip()[:80]!r}")


class Question(msgspec.Struct, frozen=True):
    """One item for a judge to score."""

    item_type: str
    item_id: str
    session_id: str | None
    source_app: str | None
    #: A JSON document, so that no transcript can pass its text off as part of the instructions.
    material: str


def excerpt(text: str | None, limit: int) -> str:
    """Redact and then shorten text for a prompt. Cutting first could leave half a key."""
    clean = redact_text(text or "")
    if len(clean) <= limit:
        return clean
    head = limit * 2 // 3
    return f"{clean[:head]}\n[{len(clean) - limit} characters left out]\n{clean[head - limit :]}"


def json_text(value: object) -> str:
    return msgspec.json.encode(value).decode()
