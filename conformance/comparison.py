"""Comparing what the product reports with the ledger."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from conformance.standin.ledger import Call, Tokens

Row = dict[str, Any]
#: A call's four counts, as the product reports them: None is unknown.
Counts = tuple[int | None, ...]


@dataclass(frozen=True)
class Omission:
    """Something that a program leaves out of its own output, so that no reader can know it.

    It changes what is expected and excuses nothing: once the program stops leaving it out, the
    comparison shows a difference.
    """

    #: As the manual states it.
    description: str
    applies_to: Callable[[Call], bool]
    #: The call as the program records it, or None if it is not recorded at all.
    recorded_as: Callable[[Call], Call | None] = lambda call: None


@dataclass
class Comparison:
    label: str
    #: Calls, the four token counts and the cost, as the product reports them.
    totals: str = ""
    differences: list[str] = field(default_factory=list)
    omitted: list[str] = field(default_factory=list)

    def expect(self, what: str, expected: object, found: object) -> None:
        if expected != found:
            self.differences.append(f"{what}: expected {expected!r}, found {found!r}")

    def without_omissions(self, ledger: list[Call], omissions: Sequence[Omission]) -> list[Call]:
        """The ledger as the program records it."""
        for omission in omissions:
            if count := sum(map(omission.applies_to, ledger)):
                self.omitted.append(f"{omission.description} ({count} of {len(ledger)} calls)")
            kept = [omission.recorded_as(c) if omission.applies_to(c) else c for c in ledger]
            ledger = [call for call in kept if call]
        return ledger

    def match_calls(self, ledger: list[Call], rows: list[Row]) -> list[tuple[Call, Row]]:
        """Pair the rows of the `calls` query with the ledger, noting every call that differs."""
        served: Counter[Counts] = Counter(tuple(call.tokens) for call in ledger)
        found = Counter(map(_counts, rows))
        for call in ledger:
            if tuple(call.tokens) not in found:
                self.differences.append(f"missing call ({call.reply.task}): {call.tokens}")
        self.differences += [f"extra call: {counts}" for counts in (found - served).elements()]
        by_counts = {_counts(row): row for row in rows}
        pairs = [(call, by_counts[call.tokens]) for call in ledger if call.tokens in by_counts]
        for call, row in pairs:
            what = f"call {ledger.index(call) + 1} ({call.reply.task})"
            self.expect(f"model of {what}", call.request.model, row["model"])
            if not _same_cost(call.cost_usd, row["cost_usd"]):
                self.expect(f"cost of {what}", call.cost_usd, row["cost_usd"])
        sums = [sum(counts[place] or 0 for counts in found.elements()) for place in range(4)]
        cost = sum(row["cost_usd"] or 0 for row in rows)
        self.totals = f"{len(rows)} calls, {' / '.join(map(str, sums))} tokens, ${cost:.6f}"
        return pairs


def _counts(row: Row) -> Counts:
    """An unknown cache count is taken for none, since most programs leave out a count of 0."""
    uncached, written, read, output = (row[f"{kind}_tokens"] for kind in Tokens._fields)
    return uncached, written or 0, read or 0, output


def _same_cost(expected: float | None, found: float | None) -> bool:
    if expected is None or found is None:
        return expected is found
    return math.isclose(expected, found, abs_tol=1e-9)
