"""What all the hook server's routes have in common."""

from collections.abc import Mapping
from functools import partial

from datasette_plugins.core.endpoints import Call, Endpoint, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError

MAX_LIMIT = 10_000


def error_reply(headers: Mapping[str, str], status: int, message: str) -> Reply:
    return json_reply({"error": message}, status)


#: An `Endpoint` whose errors have the hook server's shape.
endpoint = partial(Endpoint, error_reply=error_reply)


def whole_number(call: Call, name: str, default: int, at_most: int = MAX_LIMIT) -> int:
    """Read a whole number from the query string, such as `limit`."""
    text = call.query.get(name) or str(default)
    if not (text.isdecimal() and len(text) < 19 and int(text) <= at_most):
        raise InvalidInputError(f"{name}: {text[:60]!r} is not a whole number from 0 to {at_most}")
    return int(text)
