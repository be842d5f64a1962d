"""Calls that an agent logged under ids of its own, and that another database recorded too."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta

from datasette_plugins.core.queries import Query
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.web.cache import QueryCache
from datasette_plugins.web.pages.duplicate_calls import RecordedCall, calls_sharing, hashes_of
from datasette_plugins.web.served import ServedDatabase

_COUNTS = "printf('%d %d %d', input_tokens, cache_read_tokens, output_tokens)"
#: A log may date a call by its end, and a recorder does by its start.
_MAX_GAP = timedelta(minutes=10)


async def paired_calls(
    cache: QueryCache, logs: ServedDatabase, logged: Query, others: Mapping[ServedDatabase, Query]
) -> list[RecordedCall]:
    """Return the logged calls that one of `others` has with the same counts, at about the time."""
    if not others or not await hashes_of(_COUNTS, cache, logs, logged):
        return []
    alike = await calls_sharing(_COUNTS, cache, {logs: logged, **others})
    own = alike.pop(logs.name, [])
    recorded = [call for calls in alike.values() for call in calls]
    return await asyncio.to_thread(list, _pair(own, recorded))


def _pair(own: list[RecordedCall], recorded: Iterable[RecordedCall]) -> Iterator[RecordedCall]:
    """Each recorded call is used once. Those that share an id are not this function's to pair."""
    own_ids, recorded_ids = {call.response_id for call in own}, set()
    free: dict[object, dict[str, RecordedCall]] = defaultdict(dict)
    for call in recorded:
        recorded_ids.add(call.response_id)
        if call.response_id not in own_ids:
            free[_counts(call)][call.response_id] = call
    for call in sorted(own, key=lambda call: call.called_at or ""):
        if call.output_tokens and call.response_id not in recorded_ids:
            at, candidates = stored_time(call.called_at), free[_counts(call)]
            gaps = ((abs(stored_time(c.called_at) - at), key) for key, c in candidates.items())
            gap, response_id = min(gaps, default=(_MAX_GAP, ""))
            if gap < _MAX_GAP:
                del candidates[response_id]
                yield call


def _counts(call: RecordedCall) -> tuple[int | None, ...]:
    return call.input_tokens, call.cache_read_tokens or 0, call.output_tokens
