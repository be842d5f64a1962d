"""The steps of a waterfall: their place in time and in the tree, their colour, and the slowest."""

import zlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from datasette_plugins.core.values.display import finite
from datasette_plugins.web.cache import Row

#: Each kind of step, section of a prompt and part of a reply, by the number of its colour.
_HUES = (
    ("span", "history", "text"),
    ("tool", "new", "tool_call"),
    ("generation", "call", "system", "code_block"),
    ("guardrail", "evaluator", "tools", "tool_result"),
    ("agent", "thinking"),
    ("chain",),
    ("retriever", "embedding"),
    ("event",),
)
_HUE_OF = {kind: number for number, kinds in enumerate(_HUES) for kind in kinds}
_MODEL_AND_TOOL_CALLS = ("generation", "embedding", "retriever", "tool", "call")


def hue(kind: object) -> int:
    """Return a kind's colour, which is the same on every page."""
    word = str(kind).lower()
    return _HUE_OF.get(word, zlib.crc32(word.encode(errors="replace")) % len(_HUES))


@dataclass
class Step:
    row: Row
    kind: str
    depth: int
    start: float
    end: float
    self_ms: float
    has_children: bool = False
    #: Is it a model or tool call, with no other inside it?
    is_call: bool = False


@dataclass(frozen=True)
class Waterfall:
    steps: list[Step]
    #: None if no step has a duration.
    slowest: Step | None
    most_self_time: Step | None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Waterfall":
        """Read rows in tree order. With no `depth`, the first row's kind holds the other kinds."""
        steps: list[Step] = []
        calls: list[Step] = []  # Those that hold the current step.
        for row in rows:
            step = _step(row, rows[0])
            if steps:
                steps[-1].has_children = step.depth > steps[-1].depth
            while calls and calls[-1].depth >= step.depth:
                calls.pop()
            if step.kind in _MODEL_AND_TOOL_CALLS:
                if calls and step.start < calls[-1].end and "depth" in row:
                    calls[-1].is_call = False
                step.is_call = True
                calls.append(step)
            steps.append(step)
        timed = [step for step in steps if step.end > step.start]
        busy = _BusyTime([step for step in steps if step.is_call])
        return cls(
            steps,
            max(timed, key=busy.owed_to, default=None),
            max(timed, key=lambda step: step.self_ms, default=None),
        )


def _step(row: Row, first: Row) -> Step:
    start, duration = finite(row["offset_ms"]) or 0, finite(row["duration_ms"]) or 0
    depth = int(finite(row.get("depth", row["kind"] != first["kind"])) or 0)
    self_ms = finite(row.get("self_ms", duration)) or 0
    return Step(row, str(row["kind"]).lower(), depth, start, start + duration, self_ms)


class _BusyTime:
    """The times at which a model or tool call was running."""

    def __init__(self, calls: list[Step]) -> None:
        self._starts: list[float] = []
        self._ends: list[float] = []
        for call in sorted(calls, key=lambda call: call.start):
            if self._ends and call.start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], call.end)
            else:
                self._starts.append(call.start)
                self._ends.append(call.end)
        lengths = (end - start for start, end in zip(self._starts, self._ends, strict=True))
        self._totals = list(accumulate(lengths))

    def _until(self, moment: float) -> float:
        last = bisect_right(self._starts, moment) - 1
        return self._totals[last] - max(self._ends[last] - moment, 0) if last >= 0 else 0

    def owed_to(self, step: Step) -> float:
        """Return the time that a step is to blame for.

        A span that lasts while a call runs is usually waiting for it, like a queue's reader or an
        open connection, so that time counts for the call alone.
        """
        duration = step.end - step.start
        if step.is_call:
            return duration
        return min(step.self_ms, duration - (self._until(step.end) - self._until(step.start)))
