"""Scan text for each rule's trigger words, and apply the edits that the rules return.

Regular expressions are too slow to run over every byte. Each rule names literal anchors, all of
which are looked for at once, and is asked only about the places where one stands.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ahocorasick_rs import BytesAhoCorasick, Implementation, MatchKind

REDACTED = "[REDACTED]"


class Edit(NamedTuple):
    """A range of bytes to replace. It must not split an escape sequence."""

    start: int
    end: int
    replacement: bytes = REDACTED.encode()


#: Given UTF-8 text and the place of an anchor, the edits there, in order. To keep the whole linear,
#: a rule looks only a bounded way beyond what it replaces.
Rule = Callable[[bytes, int], Iterable[Edit]]

#: The number of an anchor, and where it starts and ends.
_Place = tuple[int, int, int]

#: Anchors are matched in lower case, and with `=` standing for anything that can follow a name.
_FOLD = bytes.maketrans(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ\"'\\: \t", b"abcdefghijklmnopqrstuvwxyz======")
_WORD_BOUNDARY = re.compile(rb"(?<![A-Za-z0-9])|(?<=\\[nrtbf])|(?<=\\u....)|(?<=%[0-9A-F]{2})")
#: A character of base64, however JSON escapes it.
BASE64 = rb"(?:[A-Za-z0-9+/=]|\\++(?:/|u00(?:2[bBfF]|3[dD])))"


def starts_word(data: bytes, at: int) -> bool:
    """Return whether a word starts here.

    The letter in `\\n` or `%3D` is not part of the next word.
    """
    return _WORD_BOUNDARY.match(data, at) is not None


class Scanner:
    def __init__(self, rules: Mapping[bytes, Rule]) -> None:
        # With up to 64 anchors, and a leftmost kind of match, the library searches with SIMD.
        self._anchors = BytesAhoCorasick(rules, MatchKind.LeftmostFirst, Implementation.DFA)
        self._rules = list(rules.values())

    def clean(self, text: str) -> str:
        data = original = _encode(text)
        # One edit can bring another within a rule's reach.
        while places := self._places(data):
            edited = _apply(data, self._edits(data, places))
            if edited == data:
                break
            data = edited
        return text if data is original else _decode(data)

    def clean_pieces(self, pieces: Sequence[str]) -> list[str]:
        """Redact the joined text of the pieces, and split the result back into pieces."""
        encoded = [_encode(piece) for piece in pieces]
        whole = b"".join(encoded)
        edits = self._edits(whole, self._places(whole))
        edit = next(edits, None)
        cleaned, start = [], 0
        for piece in encoded:
            end, own = start + len(piece), []
            while edit is not None and edit.start < end:
                replacement = edit.replacement if edit.start >= start else b""
                own.append(Edit(max(edit.start - start, 0), edit.end - start, replacement))
                if edit.end > end:
                    break
                edit = next(edits, None)
            cleaned.append(_decode(_apply(piece, own)))
            start = end
        return cleaned

    def _places(self, data: bytes) -> list[_Place]:
        return self._anchors.find_matches_as_indexes(data.translate(_FOLD))

    def _edits(self, data: bytes, places: Iterable[_Place]) -> Iterator[Edit]:
        done = 0
        for anchor, at, _ in places:
            if at >= done:
                for edit in self._rules[anchor](data, at):
                    if edit.start >= done:
                        yield edit
                        done = edit.end


def _apply(data: bytes, edits: Iterable[Edit]) -> bytes:
    parts, done = [], 0
    for start, end, replacement in edits:
        parts += [data[done:start], replacement]
        done = end
    return b"".join([*parts, data[done:]]) if parts else data


def _encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")
