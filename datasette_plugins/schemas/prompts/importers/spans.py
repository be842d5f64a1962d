"""Take a reply apart into spans, each with its place in the whole output."""

import re
from collections.abc import Iterator
from itertools import groupby

import msgspec

from datasette_plugins.wire.exchange import Part

_FENCE = re.compile(r"^[ \t]*+(`{3,}+|~{3,}+)[ \t]*+([^\s`]*+)[^\n`]*+(?:\n|\Z)", re.M)
_RUNNABLE = re.compile(r"(ba|z)?sh|shell|powershell|py(thon)?|[jt]s|(java|type)script|ruby|php|sql")


class ResponseSpan(msgspec.Struct, gc=False):
    type: str
    content: str
    #: Where `content` starts in the text of all the reply's parts, joined.
    start: int
    #: The number of the part that it is in.
    block: int
    language: str | None = None
    tool_name: str | None = None
    call_id: str | None = None

    @property
    def end(self) -> int:
        return self.start + len(self.content)

    @property
    def is_executable(self) -> bool | None:
        """Whether this is code in a language that runs without a build step."""
        return bool(_RUNNABLE.fullmatch(self.language or "")) if self.type == "code_block" else None


def spans_of(parts: list[Part]) -> Iterator[ResponseSpan]:
    start = 0
    for block, part in _with_prose_joined(parts):
        if part.kind == "text":
            yield from _prose_and_code(part.text, start, block)
        else:
            yield ResponseSpan(
                part.kind, part.text, start, block, None, part.tool_name, part.call_id
            )
        start += len(part.text)


def _with_prose_joined(parts: list[Part]) -> Iterator[tuple[int, Part]]:
    """Join adjacent text parts. Citations split text, even in the middle of a code block."""
    for is_text, run in groupby(enumerate(parts), lambda numbered: numbered[1].kind == "text"):
        numbered = list(run)
        if is_text:
            yield numbered[0][0], Part("text", "".join(part.text for _, part in numbered))
        else:
            yield from numbered


def _prose_and_code(text: str, start: int, block: int) -> Iterator[ResponseSpan]:
    """Split text into prose and code spans, without the fences.

    An unclosed block runs to the end.
    """
    at = 0
    fences = _FENCE.finditer(text) if "```" in text or "~~~" in text else iter(())
    for opening in fences:
        if text[at : opening.start()].strip():
            yield ResponseSpan("text", text[at : opening.start()], start + at, block)
        closings = (f for f in fences if f[1].startswith(opening[1]) and not f[2])
        closing = next(closings, None)
        code = text[opening.end() : closing.start() if closing else len(text)].removesuffix("\n")
        yield ResponseSpan(
            "code_block", code, start + opening.end(), block, opening[2].lower() or None
        )
        at = closing.end() if closing else len(text)
    if text[at:].strip():
        yield ResponseSpan("text", text[at:], start + at, block)
