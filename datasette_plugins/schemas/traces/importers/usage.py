"""Put classified usage and reported costs into an observation's columns."""

import re

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.classifier import UNREAD_KIND, Classified
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.core.values.strict import amount
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.values import embedded

_WRITTEN_FOR_AN_HOUR = re.compile(r'"ephemeral_1h_input_tokens": ?([1-9]\d{0,11})\b')


def set_usage(span: Observation, found: Classified) -> None:
    for key in found.unplaced:
        span.add_unread(UNREAD_KIND, key)
    used = found.usage
    if used.units or used.web_searches:
        searches = {"web_searches": used.web_searches} if used.web_searches else {}
        span.units_json = as_json(dict(used.units) | searches)
    prompt = used.prompt_tokens
    counted = prompt + (used.output_tokens or 0)
    # Langfuse writes zeros where nothing was reported.
    span.total_tokens = max(counted, found.total_tokens or 0) or None
    if not counted:
        return
    span.prompt_tokens = prompt or used.input_tokens
    span.completion_tokens = used.output_tokens
    span.cache_read_tokens = used.cache_read_tokens
    span.cache_write_tokens = used.cache_write_tokens
    span.cache_write_1h_tokens = used.cache_write_1h_tokens or None
    # Where the output is Anthropic's whole reply, it tells what the sender's counts leave out.
    in_reply = used.cache_write_tokens and _WRITTEN_FOR_AN_HOUR.search(span.output_json or "")
    if in_reply and not used.cache_write_1h_tokens:
        span.cache_write_1h_tokens = int(in_reply[1])


def set_cost(span: Observation, cost: float | None) -> None:
    if cost is not None:
        span.calculated_total_cost, span.cost_source = cost, "reported"


def add_bad_figure(span: Observation, key: str) -> None:
    span.add_unread(UNREAD_KIND, f"{key} (bad value)")


def object_in(value: object, field: str) -> dict[str, object]:
    """Return an object that may have come as JSON in a string, or raise `InvalidInputError`."""
    found = embedded(value, field) or {}
    if not isinstance(found, dict):
        raise InvalidInputError(f"{field}: {str(found)[:60]!r} is not an object")
    return found


def cost_in_details(value: object, field: str) -> float | None:
    """The stated total of a map of costs, or else their sum."""
    details = object_in(value, field)
    for key in ("total", "total_cost"):
        if (total := amount(details.get(key), field)) is not None:
            return total
    parts = [amount(part, field) for part in details.values()]
    return sum(filter(None, parts), 0.0) if any(part is not None for part in parts) else None
