"""Walk a JSON document of any size, holding one element of it at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.decoding import NOT_UTF8, mend_surrogates

_CHUNK_BYTES = 4 * 1024 * 1024
_SPACE = re.compile(r"[ \t\r\n]*")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_DECODER = json.JSONDecoder()
#: No token that is cut off by the end of the window is longer than this, strings apart.
_LONGEST_TOKEN = 32


class JsonCursor:
    """A position in a stream of JSON values.

    `members()` and `elements()` step into an object or an array. At each step the caller takes
    exactly one value, with `value()` or by stepping further in.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._utf8 = codecs.getincrementaldecoder("utf-8")()
        self._text = ""
        self._at = 0
        self._lines_before = 0

    def peek(self) -> str:
        """The first character of what comes next, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut = error.msg.startswith("Unterminated") or self._near_end(error.pos)
                if cut and self._read_more():
                    continue
                raise self._error(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                raise self._error("nested too deeply, or a number too long", self._at) from None
            # A number at the end of the window may go on in the next one.
            if not (isinstance(value, int | float) and self._near_end(end) and self._read_more()):
                break
        start, self._at = self._at, end
        if _SURROGATE.search(self._text, start, end):
            return _DECODER.decode(mend_surrogates(self._text[start:end].encode()).decode())
        return value

    def members(self) -> Iterator[str]:
        for _ in self._steps("{", "}"):
            if self.peek() != '"':
                raise self._error("expected a member's name", self._at)
            name: str = self.value()
            self._take(":")
            yield name

    def elements(self) -> Iterator[int]:
        """Yields each element's number, from 1."""
        return self._steps("[", "]")

    def _steps(self, opening: str, closing: str) -> Iterator[int]:
        self._take(opening)
        number = 0
        while self.peek() != closing:
            if number:
                self._take(",")
            number += 1
            yield number
        self._take(closing)

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._error(f"expected {character!r}", self._at)
        self._at += 1

    def _near_end(self, position: int) -> bool:
        return len(self._text) - position < _LONGEST_TOKEN

    def _read_more(self) -> bool:
        held = len(self._text) - self._at
        if held > limits.MAX_RECORD_BYTES:
            raise TooLargeError(
                f"one JSON value is over the limit of {limits.MAX_RECORD_BYTES / limits.MB:g} MB"
            )
        # Doubling the window keeps the retries on one large value linear in its size.
        chunk = self._stream.read(max(_CHUNK_BYTES, held))
        try:
            text = self._utf8.decode(chunk, final=not chunk)
        except UnicodeDecodeError:
            raise InvalidInputError(NOT_UTF8) from None
        if chunk:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + text, 0
        return bool(chunk)

    def _error(self, cause: str, position: int) -> InvalidInputError:
        line = self._lines_before + self._text.count("\n", 0, position) + 1
        if cause.startswith("Unterminated") or position >= len(self._text):
            return InvalidInputError(f"line {line}: the JSON is cut short")
        return InvalidInputError(f"line {line}: not valid JSON: {cause}")
