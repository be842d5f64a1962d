"""Estimate what tool results cost by staying in the context, and find files that were read again.

Only the start of a result is stored, so a long one is sized by how much the context grew.
"""

import sqlite3
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.schemas.agents.importers.logs.batches import OUTPUT_CHARACTERS
from datasette_plugins.schemas.agents.savings.contexts import Step
from datasette_plugins.schemas.agents.savings.records import Bill, Call, Finding

SQL = SqlFolder(__file__)

_LARGE_TOKENS = 4000
_CHARACTERS_A_TOKEN = 4
#: A result of this length may have been cut, and then shortened by redaction.
_MAYBE_CUT = 0.9 * OUTPUT_CHARACTERS


class FileRead(NamedTuple):
    session_id: str
    tool_use_id: str
    response_id: str | None
    called_at: str
    path: str
    part: str


class _Result(NamedTuple):
    tool_use_id: str
    response_id: str | None
    called_at: str
    tool_name: str
    input_characters: int
    #: None if its text has been dropped.
    characters: int | None

    @property
    def is_whole(self) -> bool:
        return self.characters is not None and self.characters < _MAYBE_CUT

    @property
    def stored_tokens(self) -> int:
        return (self.characters or 0) // _CHARACTERS_A_TOKEN


class _Carriers(NamedTuple):
    """The calls that a reply's tool results were sent with."""

    asker: Call
    first: Call
    later_calls: int
    #: Did any of the later calls read from the cache?
    use_cache: bool

    def cost(self, tokens: int, prices: PriceList) -> float | None:
        bill = Bill.of(self.first.rates(prices), self.first.usage, self.first.cost_usd)
        if bill is None:
            return None
        again = Usage(0, 0, tokens) if self.use_cache else Usage(tokens)
        return bill.cost(self.first.new_tokens(tokens)) + self.later_calls * bill.cost(again)


def tool_findings(
    conn: sqlite3.Connection,
    session_id: str,
    steps: Sequence[Step],
    reads: Sequence[FileRead],
    prices: PriceList,
) -> Iterator[Finding]:
    """Yield a session's repeated reads, and those of its other tool results that are large."""
    repeats = _repeats(reads, [step.call.called_at for step in steps if step.is_compacted])
    repeated_in = {read.response_id for read in reads if read.tool_use_id in repeats}
    carried = _carriers(steps, repeated_in)
    if not carried and not repeats:
        return
    by_reply = defaultdict(list)
    wanted = (session_id, encode_json([*carried]), encode_json([*repeats]))
    for result in starmap(_Result, conn.execute(SQL["read_results"], wanted)):
        by_reply[result.response_id].append(result)
    for response_id, results in by_reply.items():
        if response_id not in repeated_in and all(result.is_whole for result in results):
            continue
        carriers = carried.get(response_id or "")
        share = _share(carriers, results) if carriers else 0
        for result in results:
            tokens = result.stored_tokens if result.is_whole else max(share, result.stored_tokens)
            first_read_id = repeats.get(result.tool_use_id)
            if first_read_id or (tokens >= _LARGE_TOKENS and carriers and carriers.later_calls):
                yield Finding(
                    "repeated read" if first_read_id else "large tool result",
                    result.tool_use_id,
                    result.called_at,
                    carriers.first.model if carriers else None,
                    tokens,
                    carriers.cost(tokens, prices) if carriers else None,
                    tool_name=result.tool_name,
                    later_calls=carriers.later_calls if carriers else None,
                    first_read_id=first_read_id,
                )


def _repeats(reads: Sequence[FileRead], compactions: Sequence[str]) -> dict[str, str]:
    """Map each read of what was already in the context to the first read of its file."""
    firsts: dict[str, str] = {}
    seen, repeats = set(), {}
    for read in reads:
        first = firsts.setdefault(read.path, read.tool_use_id)
        key = (read.path, read.part, bisect(compactions, read.called_at))
        if key in seen:
            repeats[read.tool_use_id] = first
        seen.add(key)
    return repeats


def _carriers(steps: Sequence[Step], also: set[str | None]) -> dict[str, _Carriers]:
    """Return the carriers by reply: for those after which the context grew much, and for `also`."""
    found = {}
    later: dict[str, tuple[int, bool]] = {}
    for step in reversed(steps):
        if step.before is None or step.is_compacted:
            continue
        asker, call = step.before.call, step.call
        calls, use_cache = later.get(call.response_id, (0, False))
        later[asker.response_id] = (calls + 1, use_cache or call.read > 0)
        growth = call.context - asker.context - asker.output
        if growth >= _LARGE_TOKENS or asker.response_id in also:
            found[asker.response_id] = _Carriers(asker, call, calls, use_cache)
    return found


def _share(carriers: _Carriers, results: Sequence[_Result]) -> int:
    """Divide the context's growth, less all that has a known size, among the cut results."""
    asked = sum(result.input_characters for result in results) // _CHARACTERS_A_TOKEN
    whole = [result.stored_tokens for result in results if result.is_whole]
    # An incomplete call's output count is too low, and its tool calls give a better one.
    known = carriers.asker.context + max(carriers.asker.output, asked) + sum(whole)
    return (carriers.first.context - known) // max(len(results) - len(whole), 1)
