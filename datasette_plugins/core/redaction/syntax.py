"""Read strings and words in text that may be JSON within JSON, to any depth.

Every pattern here accepts a character however it is escaped, and no span splits an escape or takes
in a quote that ends a JSON string. That is what keeps redacted JSON valid.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

Match = re.Match[bytes]


class Pattern:
    """A regular expression that is compiled at first use, since most are never needed."""

    def __init__(self, source: bytes) -> None:
        self._source = source

    @cached_property
    def match(self) -> Callable[..., Match | None]:
        return re.compile(self._source).match

    @cached_property
    def fullmatch(self) -> Callable[..., Match | None]:
        return re.compile(self._source).fullmatch

    @cached_property
    def search(self) -> Callable[..., Match | None]:
        return re.compile(self._source).search

    @cached_property
    def finditer(self) -> Callable[..., Iterator[Match]]:
        return re.compile(self._source).finditer

    @cached_property
    def sub(self) -> Callable[..., bytes]:
        return re.compile(self._source).sub

    def ends_at(self, data: bytes, at: int, reach: int = 48) -> bool:
        """Return whether this pattern, which ends in `\\Z`, matches just before `at`."""
        return self.search(data, max(at - reach, 0), at) is not None


#: Some writers of JSON, such as Gson and Go's, also escape `=`, `'`, `<`, `>` and `&`.
_FRAGMENTS = {
    b"QUOTE": rb"""(?:\\*+(?:["'`]|(?<=\\)u0027))""",
    b"EQUALS": rb"(?:=|\\++u003[dD])",
    b"LESS": rb"(?:<|\\++u003[cC])",
    b"GREATER": rb"(?:>|\\++u003[eE])",
    b"SPACES": rb"(?:[ \t]|\\++t){0,40}+",
    # With the line number or diff mark that a tool puts before the next line.
    b"NEWLINE": (
        rb"(?:(?:\r|\\++r)?+(?:\n|\\++n)"
        rb"(?: {0,8}+\d{1,6}+(?:\xe2\x86\x92|\\++u2192|\t|\\++t)|\+(?= ))?+)"
    ),
}
_FRAGMENTS[b"GAP"] = rb"(?:[ \t]|\\++t|%s){0,80}+" % _FRAGMENTS[b"NEWLINE"]
#: A character of base64, however JSON escapes it.
BASE64 = rb"(?:[A-Za-z0-9+/=]|\\++(?:/|u00(?:2[bBfF]|3[dD])))"


def pattern(source: bytes) -> Pattern:
    """Return a pattern in which `{QUOTE}`, `{GAP}` and so on stand for the fragments above."""
    for name, fragment in _FRAGMENTS.items():
        source = source.replace(b"{%s}" % name, fragment)
    return Pattern(source)


#: A value that may be left in place is followed no further than this, to keep the time linear.
REACH = 512

LINE_START = pattern(
    rb"""(?:\A|\n|\\[nt]|\xe2\x86\x92|\\u2192|\t|"|:\d{1,6}:)[-+#> ]*+(?:export )?\Z"""
)
LINE_END = pattern(rb"""[ \t]{0,40}+(?:\Z|[\r\n"]|\\++[rn"]|(?<= )#)""")
_WORD_BOUNDARY = Pattern(rb"(?<![A-Za-z0-9])|(?<=\\[nrtbf])|(?<=\\u....)|(?<=%[0-9A-F]{2})")
_OPENING = Pattern(
    rb"""(?:[bBrRuUfN@]|br|rb)?(?P<quote>(?P<escapes>\\*+)(?P<mark>["'`]|(?<=\\)u0027))"""
    rb"(?:(?P=quote){2})?+"
)
#: What can follow a string in JSON.
_AFTER_STRING = Pattern(rb"""[\]}\s\\"']|[,:](?:[^A-Za-z]|true|false|null|NaN|Infinity|\Z)|\Z""")
_QUOTE_OR_LINE_END = Pattern(rb'(?<!\\)(\\*+)(["\n]|\Z)')
_SINGLE_QUOTED = Pattern(rb"""(?:[^'"\\\n]++|\\++(?![nr'"]|u0027|\Z))*+""")
_BACKTICKED = Pattern(rb"""[^`"\\\s]++(?=`)""")
_WORD = Pattern(
    rb"""(?:[^\s"'`\\]++|(?<=\w)(?:['`]|\\*+")(?=[A-Za-z0-9])"""
    rb"""|\\++(?:u(?!002[027]|000)[0-9a-fA-F]{4}|[^\snrtu"'`\\]))++"""
)
_ESCAPE = Pattern(rb"\\++(?:u([0-9a-fA-F]{4}))?")


class String(NamedTuple):
    start: int
    end: int
    #: The opening quote with its backslashes.
    quote: bytes


def starts_word(data: bytes, at: int) -> bool:
    """Return whether a word starts here.

    The letter in `\\n` or `%3D` is not part of the next word.
    """
    return _WORD_BOUNDARY.match(data, at) is not None


def string_at(data: bytes, at: int, reach: int = REACH, opens: bytes = b"") -> String | None:
    """Return the inside of the string that opens here, unless it is longer than `reach`.

    In `["password:", "x"]` the first quote after the name closes a string, so what follows a quote
    decides whether it opens one. A quote that is spelled as `opens` is known to.
    """
    opening = _OPENING.match(data, at)
    if opening is None:
        return None
    start, quote, limit = opening.end(), opening["quote"], opening.end() + reach
    if quote != opens and _AFTER_STRING.match(data, start):
        return None
    if opening["mark"] == b'"':
        end = _string_end(data, start, len(opening["escapes"]), limit)
    else:
        found = (_BACKTICKED if quote == b"`" else _SINGLE_QUOTED).match(data, start, limit)
        end = found.end() if found else start
    # As in `"password="+word+"&"`.
    is_doubtful = quote != opens and data[start : start + 1] in b",:;+)."
    if is_doubtful and not _is_closed_word(data, start, end, quote):
        return None
    return None if end >= limit - 8 else String(start, end, quote)


def _is_closed_word(data: bytes, start: int, end: int, quote: bytes) -> bool:
    inside = data[start:end]
    return b" " not in inside and inside[-1:] not in b"+.(,;[=" and data.startswith(quote, end)


def _string_end(data: bytes, start: int, escapes: int, limit: int) -> int:
    """Find the end of a string whose opening quote was escaped with this many backslashes.

    Each depth of JSON within JSON doubles a quote's backslashes and adds one: 0, 1, 3, 7. Escaped
    backslashes before the quote add multiples of the next power of two.
    """
    for found in _QUOTE_OR_LINE_END.finditer(data, start, limit):
        count = len(found[1])
        if found[2] != b'"':
            return limit if found.end() == limit else found.start()
        own = count & ~(count + 1)
        if own <= escapes:
            return found.end() - 1 - own
    return start


def word_end(data: bytes, at: int, reach: int = REACH) -> int:
    """Return where the unquoted word that starts here ends, at a space or a quote.

    A word that is longer than `reach` gives `at + reach`, which may be inside an escape.
    """
    found = _WORD.match(data, at, at + reach + 64)
    return min(found.end(), at + reach) if found else at


def unescaped(value: bytes) -> bytes:
    """Return a value roughly as it was before it was escaped, to be judged but not stored."""
    return _ESCAPE.sub(_character, value) if b"\\" in value else value


def _character(escape: Match) -> bytes:
    return chr(int(escape[1], 16)).encode(errors="replace") if escape[1] else b""
