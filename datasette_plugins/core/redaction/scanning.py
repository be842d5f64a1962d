"""Scan text for each rule's trigger words, and apply the edits that the rules return.

Regular expressions are too slow to run over every byte. Each rule names literal anchors, all of
which are looked for at once, and is asked only about the places where one stands.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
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

#: Anchors are matched in lower case, with `0` for any digit and `=` for what can follow a name.
_AFTER_NAME = b"\"'`\\: \t<>([]*%"
_FOLD = bytes.maketrans(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789" + _AFTER_NAME,
    b"abcdefghijklmnopqrstuvwxyz000000000" + b"=" * len(_AFTER_NAME),
)


#: Ordinary text settles in two passes. The limit keeps the time linear on any other.
_MAX_PASSES = 12
#: How far from an edit the next pass looks.
_MARGIN = 4096


class Scanner:
    """Of anchors that overlap, only those that start first are used."""

    def __init__(self, *groups: Mapping[bytes, Rule], skipped: Iterable[bytes] = ()) -> None:
        """`skipped` are anchors with no rule, which only hide those that they overlap."""
        rules: dict[bytes, list[Rule]] = {anchor.translate(_FOLD): [] for anchor in skipped}
        for group in groups:
            for anchor, rule in group.items():
                rules.setdefault(anchor.translate(_FOLD), []).append(rule)
        self._by_anchor = rules

    @cached_property
    def _anchors(self) -> BytesAhoCorasick:
        """A DFA takes about the same time however many anchors it has, but is slow to build."""
        return BytesAhoCorasick(self._by_anchor, MatchKind.LeftmostLongest, Implementation.DFA)

    @cached_property
    def _rules(self) -> list[tuple[Rule, ...]]:
        """For each anchor: its own rules, and those of the anchors that it starts with."""
        rules = self._by_anchor
        starts = ([anchor[:end] for end in range(len(anchor), 0, -1)] for anchor in rules)
        return [
            tuple(dict.fromkeys(rule for start in own for rule in rules.get(start, ())))
            for own in starts
        ]

    def clean(self, text: str) -> str:
        data = original = _encode(text)
        places = self._places(data)
        for _ in range(_MAX_PASSES if places else 0):
            edits = [e for e in self._edits(data, places) if data[e.start : e.end] != e.replacement]
            if not edits:
                break
            data = _apply(data, edits)
            # One edit can bring another within a rule's reach.
            places = [
                (anchor, start + at, start + end)
                for start, stop in _surroundings(edits)
                for anchor, at, end in self._places(data[start:stop])
            ]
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
                for rule in self._rules[anchor]:
                    for edit in rule(data, at):
                        if edit.start >= done:
                            yield edit
                            done = edit.end


def _surroundings(edits: Iterable[Edit]) -> list[list[int]]:
    """Return the ranges around the edits, once they are applied, merged where they overlap."""
    ranges: list[list[int]] = []
    shift = 0
    for start, end, replacement in edits:
        first, last = max(start + shift - _MARGIN, 0), start + shift + _MARGIN
        shift += len(replacement) - (end - start)
        if ranges and first <= ranges[-1][1]:
            ranges[-1][1] = last
        else:
            ranges.append([first, last])
    return ranges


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
