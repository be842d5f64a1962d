"""Prompts for a judge, and the parsing of its replies.

The wording is in `prompts/<version>.md`. Scores are reused and compared by version, so a released
file is never edited: new wording is a new file.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Generic, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.decoding import decode_as

Verdict = TypeVar("Verdict", bound=msgspec.Struct)
Score = Annotated[int, msgspec.Meta(ge=1, le=5)]

_CHARACTERS_PER_TOKEN = 4
# Local reasoning models put their thoughts, braces and all, in front of the reply.
_THOUGHTS = re.compile(r"\A\s*<think>.*?</think>", re.S)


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
        tokens = (len(self.instructions) + len(material)) // _CHARACTERS_PER_TOKEN
        return Usage(input_tokens=tokens, output_tokens=self.reply_tokens)

    def read(self, reply: str) -> Verdict:
        """Parse the JSON object in a reply, which may be inside a code fence or prose."""
        text = _THOUGHTS.sub("", reply)
        found = text[text.find("{") : text.rfind("}") + 1]
        if not found.startswith("{"):
            raise SourceError(f"the reply holds no JSON object: {text.strip()[:80]!r}")
        decoder = msgspec.json.Decoder(self.verdict, strict=False)
        try:
            return decode_as(found.encode(errors="replace"), decoder)
        except InvalidInputError as error:
            raise SourceError(f"the reply is not valid: {str(error)[:200]}") from None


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
