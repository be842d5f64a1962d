"""Follow a session's context from call to call.

Logs do not say which request continues which, so that is worked out from the token counts.
"""

from collections.abc import Sequence

import msgspec

from datasette_plugins.schemas.agents.savings.records import Call

#: How many calls in a row can be recognised as side calls.
_LOOK_AHEAD = 8


class Step(msgspec.Struct, gc=False):
    """A call, with what is known of its context."""

    call: Call
    #: The step whose context it continues.
    before: "Step | None"
    is_compacted: bool
    #: The tokens that are known to be in the cache after it.
    cached: int
    #: Was the latest write to the cache for an hour?
    is_cached_for_an_hour: bool


def follow(calls: Sequence[Call], summary_times: Sequence[str]) -> list[Step]:
    """Return a step for each of a session's calls, in order, leaving out side calls."""
    steps: list[Step] = []
    latest: dict[str | None, Step] = {}
    for position, call in enumerate(calls):
        before, last = latest.get(call.model), steps[-1] if steps else None
        if before is not last or (before and call.read < before.cached):
            if _is_side_call(calls, position):
                continue
            if last and (_is_alike(last.call, call) or _is_between(summary_times, last.call, call)):
                before = last
        latest[call.model] = step = _step(call, before, summary_times)
        steps.append(step)
    return steps


def _step(call: Call, before: Step | None, summary_times: Sequence[str]) -> Step:
    cached, for_an_hour = call.read + call.written, 0 < call.written <= call.written_1h
    if before is None:
        return Step(call, None, False, cached, for_an_hour)
    is_compacted = 2 * call.context < before.call.context or bool(
        summary_times and _is_between(summary_times, before.call, call)
    )
    if not (call.written or is_compacted) and call.model == before.call.model:
        # With no write to go by, what has once been read is taken to be cached again.
        cached = max(cached, min(before.cached, call.context))
        for_an_hour = before.is_cached_for_an_hour
    return Step(call, before, is_compacted, cached, for_an_hour)


def _is_side_call(calls: Sequence[Call], position: int) -> bool:
    """Return whether a later call reads more from the cache than these ones can have put there."""
    largest = 0
    for call in calls[position : position + _LOOK_AHEAD + 1]:
        if call.read > largest > 0:
            return True
        if call.context + call.output > largest:
            largest = call.context + call.output
    return False


def _is_alike(one: Call, other: Call) -> bool:
    return one.context <= 2 * other.context and other.context <= 2 * one.context


def _is_between(times: Sequence[str], earlier: Call, later: Call) -> bool:
    return any(earlier.called_at < time <= later.called_at for time in times)
