"""Pair events with the rows that transcripts gave, where the two may share no id."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import msgspec

#: How many rows on each side of an event's time are tried in one round.
_NEIGHBOURS = 8


class Item(msgspec.Struct, gc=False):
    """What is compared of an event or of a transcript's row."""

    rowid: int
    kind: str
    session_id: str
    #: Seconds since the epoch.
    at: float
    #: The id of the request, message or tool call.
    id: str | None
    #: A call's model, a tool's name, or the start of a prompt.
    name: str | None
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    output_tokens: int | None = None
    is_complete: bool = True
    is_copy: bool = False


class Rule(NamedTuple):
    #: What an event and its row have in common. None if the rule does not apply to the item.
    key: Callable[[Item], Hashable | None]
    #: What else must be true of the event and the row.
    allows: Callable[[Item, Item], bool] = lambda event, row: True


def pair(events: Iterable[Item], rows: Iterable[Item], rules: Sequence[Rule]) -> dict[int, int]:
    """Return the rowid of each paired event, with that of its row. No row is used twice.

    The rules are tried in order. Under each, the pairs that are nearest in time come first.
    """
    pairs: dict[int, int] = {}
    for rule in rules:
        taken = set(pairs.values())
        events = [event for event in events if event.rowid not in pairs]
        rows = [row for row in rows if row.rowid not in taken]
        rows_by_key = _grouped(rows, rule)
        for key, alike in _grouped(events, rule).items():
            if key in rows_by_key:
                pairs.update(_nearest(alike, rows_by_key[key], rule))
    return pairs


def _grouped(items: Iterable[Item], rule: Rule) -> dict[Hashable, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        if (key := rule.key(item)) is not None:
            groups[key].append(item)
    return groups


def _nearest(events: list[Item], rows: list[Item], rule: Rule) -> Iterator[tuple[int, int]]:
    """Both lists are in the order of time."""
    while events and rows:
        times = [row.at for row in rows]
        candidates = sorted(
            (abs(event.at - times[r]), e, r)
            for e, event in enumerate(events)
            for middle in [bisect(times, event.at)]
            for r in range(max(middle - _NEIGHBOURS, 0), min(middle + _NEIGHBOURS, len(rows)))
            if rule.allows(event, rows[r])
        )
        if not candidates:
            return
        paired_events, paired_rows = set(), set()
        for _, e, r in candidates:
            if e not in paired_events and r not in paired_rows:
                paired_events.add(e)
                paired_rows.add(r)
                yield events[e].rowid, rows[r].rowid
        events = [event for e, event in enumerate(events) if e not in paired_events]
        rows = [row for r, row in enumerate(rows) if r not in paired_rows]
