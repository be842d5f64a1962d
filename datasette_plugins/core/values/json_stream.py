"""Walk a JSON document of any size, holding one element of it at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any

import msgspec

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.decoding import NOT_UTF8, mend_surrogates
from datasette_plugins.core.values.long_records import gather, long_record_bytes, over_the_limit

_CHUNK_BYTES = 4 * 1024 * 1024
#: Each of the files that were joined may start with a byte-order mark.
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_DECODER = json.JSONDecoder()
#: No token that is cut off by the end of the window is longer than this, strings apart.
_LONGEST_TOKEN = 32
_IN_STRING = re.compile(rb'(?:[^"\\]++|\\.)*+', re.S)
_TO_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|"%s")*+' % _IN_STRING.pattern, re.S)
_FIRST_MEMBER = re.compile(r'\{\s*"[^"\\]{1,100}"')
_RUN_CHARACTERS = 256 * 1024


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
        """Raises `TooLargeError` for a value over the limit, and then stands after it."""
        self.peek()
        is_whole = False
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut = error.msg.startswith("Unterminated") or self._near_end(error.pos)
                if cut and not is_whole:
                    if is_whole := len(self._text) - self._at > long_record_bytes():
                        self._read_long_value()
                    if is_whole or self._read_more():
                        continue
                raise self._error(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                raise self._error("nested too deeply, or a number too long", self._at) from None
            # A number at the end of the window may go on in the next one.
            is_number = isinstance(value, int | float) and end - self._at <= limits.MB
            if not (is_number and self._near_end(end) and self._read_more()):
                break
        start, self._at = self._at, end
        if end - start > limits.MAX_RECORD_BYTES:
            raise _too_large()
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

    def values(self) -> Iterator[Any]:
        """Yield the elements of an array. Objects that open alike are decoded many at a time."""
        try_runs = True
        for _ in self.elements():
            try:
                run = self._run() if try_runs else []
            except (ValueError, RecursionError):
                run, try_runs = [], False  # `value` reads more kinds of JSON, or names the fault.
            yield from run or [self.value()]

    def _run(self) -> list[Any]:
        """Take the objects up to a later one with the same first member.

        If that one is nested, what stands before it is not valid JSON, and nothing is taken.
        """
        self.peek()
        start, opening = self._at, _FIRST_MEMBER.match(self._text, self._at)
        end = self._text.rfind(opening[0], start + 1, start + _RUN_CHARACTERS) if opening else -1
        comma = self._text.rfind(",", start, end) if end > 0 else -1
        if comma < 0 or comma - start > limits.MAX_RECORD_BYTES:
            return []
        values: list[Any] = msgspec.json.decode(f"[{self._text[start:comma]}]")
        self._at = comma
        return values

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
        # Doubling the window keeps the retries on one large value linear in its size.
        chunk = self._stream.read(max(_CHUNK_BYTES, held))
        text = self._decoded(chunk, final=not chunk)
        if chunk:
            self._move_window(self._text[self._at :] + text)
        return bool(chunk)

    def _read_long_value(self) -> None:
        """Make the window hold all of the string, array or object that starts here."""
        extent, after, lines = _Extent(), b"", 0
        start = self._text[self._at :].encode() + self._utf8.getstate()[0]
        self._utf8.reset()
        self._move_window("")

        def pieces() -> Iterator[bytes]:
            nonlocal after, lines
            chunk = start
            while chunk:
                end = extent.end_in(chunk)
                lines += chunk.count(b"\n", 0, end)
                yield chunk[:end]
                if end is not None:
                    after = chunk[end:]
                    return
                chunk = self._stream.read(_CHUNK_BYTES)

        data, _ = gather(pieces())
        self._text = self._decoded(data or b"") + self._decoded(after)
        if data is None:
            self._lines_before += lines
            raise _too_large()

    def _move_window(self, text: str) -> None:
        self._lines_before += self._text.count("\n", 0, self._at)
        self._text, self._at = text, 0

    def _decoded(self, data: bytes, final: bool = False) -> str:
        try:
            return self._utf8.decode(data, final)
        except UnicodeDecodeError:
            raise InvalidInputError(NOT_UTF8) from None

    def _error(self, cause: str, position: int) -> InvalidInputError:
        line = self._lines_before + self._text.count("\n", 0, position) + 1
        if cause.startswith("Unterminated") or position >= len(self._text):
            return InvalidInputError(f"line {line}: the JSON is cut short")
        return InvalidInputError(f"line {line}: not valid JSON: {cause}")


class _Extent:
    """Finds where a string, array or object ends, a chunk at a time and without decoding it."""

    def __init__(self) -> None:
        self._depth = 0
        self._in_string = False
        self._in_escape = False

    def end_in(self, chunk: bytes) -> int | None:
        at, self._in_escape = int(self._in_escape), False
        while True:
            pattern = _IN_STRING if self._in_string else _TO_BRACKET
            if (self._depth or self._in_string) and (passed := pattern.match(chunk, at)):
                at = passed.end()
            if at >= len(chunk):
                return None
            mark, at = chunk[at : at + 1], at + 1
            self._in_escape = mark == b"\\"  # Only the last byte of a chunk can be this.
            self._in_string ^= mark == b'"'
            self._depth += (mark in b"[{") - (mark in b"]}")
            if not (self._depth or self._in_string):
                return at


def _too_large() -> TooLargeError:
    return TooLargeError(f"one JSON value is {over_the_limit()}")
