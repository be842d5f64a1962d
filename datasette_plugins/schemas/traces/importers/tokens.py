"""Token counts, from the two conventions that traces use."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.strict import count
from datasette_plugins.schemas.traces.importers.values import embedded


class Tokens(NamedTuple):
    total: int | None = None
    #: All input, cached or not.
    prompt: int | None = None
    #: Includes reasoning.
    completion: int | None = None
    cache_read: int | None = None
    cache_write: int | None = None


UNKNOWN = Tokens()
_MAIN_KINDS = {
    "total": "total",
    "input": "input",
    "prompt": "input",
    "output": "output",
    "completion": "output",
    "candidates": "output",
}


def from_totals(
    total: int | None,
    prompt: int | None,
    completion: int | None,
    cache_read: int | None = None,
    cache_write: int | None = None,
    reasoning: int | None = None,
) -> Tokens:
    """OpenTelemetry's convention: cached tokens are part of the input, reasoning of the output.

    Some senders pass on a provider's separate counts instead, which the figures give away.
    """
    cached = (cache_read or 0) + (cache_write or 0)
    surplus = (total or 0) - (prompt or 0) - (completion or 0)
    if reasoning and surplus == reasoning:
        completion = (completion or 0) + reasoning
    if cached > (prompt or 0) or (cached and surplus == cached):
        prompt = (prompt or 0) + cached
    if prompt or completion:
        return Tokens(
            (prompt or 0) + (completion or 0), prompt, completion, cache_read, cache_write
        )
    # Langfuse writes zeros where nothing was reported.
    return Tokens(total) if total else UNKNOWN


def from_buckets(details: object) -> Tokens:
    """Langfuse's convention: an open map of counts that are meant not to overlap."""
    if not (details := embedded(details, "usageDetails")):
        return UNKNOWN
    if not isinstance(details, dict):
        raise InvalidInputError(f"usageDetails: {str(details)[:60]!r} is not an object")
    sums: dict[str, int] = {}
    nested = _add_buckets(sums, details)
    total, prompt, completion = sums.get("total"), sums.get("input"), sums.get("output")
    read, write = sums.get("cache_read"), sums.get("cache_write")
    # A total that leaves no room for the other buckets shows them to be parts of the main two.
    if not nested and total != (prompt or 0) + (completion or 0):
        if more := (read or 0) + (write or 0) + sums.get("other_input", 0):
            prompt = (prompt or 0) + more
        if more := sums.get("other_output", 0):
            completion = (completion or 0) + more
    return from_totals(total, prompt, completion, read, write)


def _add_buckets(sums: dict[str, int], details: Mapping[str, object]) -> bool:
    """Add up the buckets. Return whether this is OpenAI's usage object, whose details overlap."""
    nested = False
    for key, value in details.items():
        if isinstance(value, dict):
            if key.endswith("_details"):
                nested = True
                _add_buckets(sums, {f"{key}.{k}": v for k, v in value.items() if type(v) is int})
        elif (kind := _kind_of(key)) and (found := count(value, key)) is not None:
            # `input` beside `prompt_tokens` is one count under two names.
            before = sums.get(kind, 0)
            sums[kind] = max(before, found) if kind in _MAIN_KINDS.values() else before + found
    return nested


@lru_cache(maxsize=1024)
def _kind_of(key: str) -> str | None:
    """Return a bucket's kind of token, or None for another unit such as searches or seconds."""
    word = key.lower().replace("_", "").removesuffix("tokens").removesuffix("tokencount")
    if word in _MAIN_KINDS:
        return _MAIN_KINDS[word]
    if any(unit in word for unit in ("cost", "second", "character")):
        return None
    if "cache" in word and "miss" not in word:
        return "cache_write" if "creat" in word or "write" in word else "cache_read"
    if any(part in word for part in ("output", "completion", "reasoning", "thought")):
        return "other_output"
    return "other_input" if "input" in word or "prompt" in word else None
