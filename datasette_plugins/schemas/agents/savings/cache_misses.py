"""Find the calls that paid again for context that had been cached."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.agents.savings.contexts import Step
from datasette_plugins.schemas.agents.savings.records import Bill, Cause, Finding

#: The least that providers cache. Smaller differences come from rounding to their blocks.
_LEAST_TOKENS = 1024
_LIFETIME, _LONG_LIFETIME = timedelta(minutes=5), timedelta(hours=1)
_AT_ONCE = timedelta(seconds=1)


def cache_misses(steps: Sequence[Step], prices: PriceList) -> Iterator[Finding]:
    for step in steps:
        call, before = step.call, step.before
        if before is None or before.cached - call.read < _LEAST_TOKENS:
            continue
        tokens = min(before.cached - call.read, call.written or call.uncached)
        idle = stored_time(call.called_at) - stored_time(before.call.called_at)
        # Parallel calls start from the same cached context, and each adds its own.
        is_parallel = idle < _AT_ONCE and call.read == before.call.read
        if tokens < _LEAST_TOKENS or is_parallel:
            continue
        bill = Bill.of(call.rates(prices), call.usage, call.cost_usd)
        extra = (
            bill.cost(call.new_tokens(tokens)) - bill.cost(Usage(0, 0, tokens)) if bill else None
        )
        yield Finding(
            _cause(step, before, idle),
            call.response_id,
            call.called_at,
            call.model,
            tokens,
            extra,
            idle // timedelta(milliseconds=1),
        )


def _cause(step: Step, before: Step, idle: timedelta) -> Cause:
    if step.is_compacted:
        return "compaction"
    if step.call.model != before.call.model:
        return "model changed"
    lifetime = _LONG_LIFETIME if before.is_cached_for_an_hour else _LIFETIME
    return "expired while idle" if idle > lifetime else "unknown"
