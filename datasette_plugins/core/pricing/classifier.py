"""Turn reported usage, from span attributes or a reply's body, into counts that never overlap."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations

import msgspec

from datasette_plugins.core.limits import MAX_COUNT
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.pricing.usage_keys import Kind, meaning_of
from datasette_plugins.core.values import lenient

#: The `kind` under which `Classified.unplaced` is added to `unread`.
UNREAD_KIND = "usage key"
#: Listed as unplaced when a stated total is not the sum of the counts.
TOTAL_DIFFERS = "total (not the sum of its parts)"

_CACHE: tuple[Kind, ...] = ("cache_read", "cache_write")
_INPUT_PARTS: tuple[Kind, ...] = (*_CACHE, "tool_input", "other_input")
_PARTS: tuple[Kind, ...] = (*_INPUT_PARTS, "reasoning", "other_output")
_COUNTS = frozenset(
    {"total", "input", "output", *_CACHE, "cache_write_5m", "cache_write_1h", "reasoning"}
)


class Convention(msgspec.Struct, frozen=True, kw_only=True):
    """How a sender's counts relate, where its own figures do not show it."""

    #: The parts that its input and output counts leave out.
    apart: tuple[Kind, ...] = ()
    #: True if those are left out whatever the total says.
    certain: bool = False
    #: True if it omits a cache count that is zero. Otherwise a missing count is unknown.
    omits_zeros: bool = False
    #: True if what the total has beyond all the counts is thinking.
    hides_thinking: bool = False


OPENTELEMETRY = Convention()
#: Usage details: buckets that are meant not to overlap.
LANGFUSE = Convention(apart=_PARTS)
#: Google and xAI copy this protocol, but count thinking in the total alone.
OPENAI = Convention(omits_zeros=True, hides_thinking=True)
#: Bedrock's too.
ANTHROPIC = Convention(apart=_CACHE, certain=True, omits_zeros=True)
GEMINI = Convention(apart=("tool_input", "reasoning"), omits_zeros=True)


class Classified(msgspec.Struct, gc=False):
    usage: Usage
    #: As the sender stated it.
    total_tokens: int | None = None
    #: A part of `usage.output_tokens`.
    reasoning_tokens: int | None = None
    cost_usd: float | None = None
    #: Keys with an amount that was not understood, or a bad value. A cost is then not exact.
    unplaced: tuple[str, ...] = ()


def classify(reported: Mapping[str, object], convention: Convention = OPENTELEMETRY) -> Classified:
    """Read a usage object, or the attributes that hold one. Never raises for odd input.

    Keys may be dotted or nested. A count that is given under several names is counted once.
    """
    found = _Found()
    found.add(reported, "")
    counts = found.counts
    if not counts and not found.units:
        return Classified(Usage(), None, None, found.cost, found.unplaced)
    _merge_parts(found)
    prompt, output = counts.get("input"), counts.get("output")
    total, reasoning = counts.get("total"), counts.get("reasoning")
    apart, surplus = _parts_apart(counts, convention, found.nested_details)
    for kind in apart:
        if amount := counts.get(kind):
            if kind not in _INPUT_PARTS:
                output = (output or 0) + amount
            elif prompt is not None or kind not in _CACHE:
                prompt = (prompt or 0) + amount
    if surplus > 0 and "input_audio_seconds" in found.units:
        surplus = 0  # Mistral's total includes the tokens of audio, which it bills by the second.
    if surplus > 0 and convention.hides_thinking:
        output, reasoning = (output or 0) + surplus, surplus
    elif surplus and output is not None:
        found.unplaced += (TOTAL_DIFFERS,)
    read = counts.get("cache_read")
    fresh, written = _fresh_and_written(prompt, counts)
    if fresh is not None and convention.omits_zeros:
        read, written = read or 0, written or 0
    usage = Usage(
        fresh, written, read, output, counts.get("cache_write_1h", 0), counts.get("web_searches", 0)
    )
    if found.units:
        usage = usage.with_units(found.units)
    return Classified(usage, total, reasoning, found.cost, found.unplaced)


def _fresh_and_written(
    prompt: int | None, counts: Mapping[Kind, int]
) -> tuple[int | None, int | None]:
    """Return the uncached input and the cache writes, given the size of the whole prompt."""
    read, written = counts.get("cache_read", 0), counts.get("cache_write")
    if prompt is None:
        return counts.get("uncached"), written
    if read and written and read + written > prompt:
        # A gateway that fills a cache and reads it in one call reports the same tokens twice.
        written = max(written - read, 0)
    return max(prompt - read - (written or 0), 0), written


class _Found(msgspec.Struct, gc=False):
    counts: dict[Kind, int] = {}
    units: dict[str, float] = {}
    #: The other parts of the input and output, by their unit or else their key.
    others: dict[tuple[Kind, str], int] = {}
    cost: float | None = None
    unplaced: tuple[str, ...] = ()
    #: True for OpenAI's usage object, whose details are parts of its counts wherever it is sent.
    nested_details: bool = False

    def add(self, members: Mapping[str, object], prefix: str) -> None:
        counts = self.counts
        for name, value in members.items():
            if value is None:
                continue
            key = f"{prefix}{name}"
            if type(value) is int and (kind := _plain_kind(key)) and 0 <= value < MAX_COUNT:
                if value > counts.get(kind, -1):  # A short cut for nearly every member.
                    counts[kind] = value
            elif isinstance(value, dict):
                self.nested_details |= key.endswith(("_details", "Details"))
                self.add(value, f"{key}.")
            elif isinstance(value, list):
                self._add_list(key, value)
            else:
                self._add_amount(key, value)

    def _add_list(self, key: str, items: list[object]) -> None:
        """Gemini lists amounts by medium, and Bedrock by how long they are cached."""
        for item in lenient.mappings(items):
            label = item.get("modality", item.get("ttl"))
            if isinstance(label, str):
                amounts = {k: v for k, v in item.items() if v is not label}
                self.add(amounts, f"{key}.{label}.")
            elif meaning_of(key).kind != "not_billed" and key not in self.unplaced:
                self.unplaced += (key,)

    def _add_amount(self, key: str, value: object) -> None:
        kind, unit, understood = meaning_of(key)
        if kind == "not_billed":
            return
        amount = lenient.number(value) if kind == "cost_ticks" else _amount(value)
        if amount is None or amount < 0:
            if kind != "unknown" and understood and value != "":
                self.unplaced += (f"{key} (bad value)",)
            return
        if amount and not understood:
            self.unplaced += (key,)
        if unit and amount > self.units.get(unit, 0):
            self.units[unit] = amount
        if kind == "cost":
            self.cost = float(amount)
        elif kind == "cost_ticks":
            self.cost = amount / 1e10
        elif kind in ("other_input", "other_output"):
            self.others[kind, unit or key] = round(amount)
        elif kind not in ("unknown", "unit", "breakdown") and amount > self.counts.get(kind, -1):
            self.counts[kind] = round(amount)


@lru_cache(maxsize=4096)
def _plain_kind(key: str) -> Kind | None:
    """Return the kind of a key that is a count of tokens and nothing more."""
    kind, _, understood = meaning_of(key)
    return kind if understood and kind in _COUNTS else None


def _amount(value: object) -> float | None:
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return None
    if isinstance(value, int | float) and lenient.count(value) is not None:
        return value
    return None


def _merge_parts(found: _Found) -> None:
    counts, units = found.counts, found.units
    for (kind, _), amount in found.others.items():
        counts[kind] = counts.get(kind, 0) + amount
    timed = counts.get("cache_write_5m", 0) + counts.get("cache_write_1h", 0)
    if timed > counts.get("cache_write", 0):
        counts["cache_write"] = timed
    for unit in [unit for unit in units if unit.endswith("_tool_tokens")]:
        whole = unit.replace("_tool", "")
        units[whole] = units.get(whole, 0) + units.pop(unit)


def _parts_apart(
    counts: Mapping[Kind, int], convention: Convention, nested_details: bool
) -> tuple[tuple[Kind, ...], int]:
    """Return the parts that the main counts leave out, and what the total has beyond them all."""
    prompt, total = counts.get("input"), counts.get("total")
    apart = () if nested_details and not convention.certain else convention.apart
    surplus = 0
    if total and prompt is not None:
        beyond = total - prompt - counts.get("output", 0)
        surplus = beyond - sum([counts.get(kind, 0) for kind in apart])
        if convention.certain:
            return apart, surplus if beyond else 0
        if surplus and (shown := _adding_up_to(beyond, counts)) is not None:
            apart, surplus = shown, 0
    read, written = counts.get("cache_read", 0), counts.get("cache_write", 0)
    if prompt is None or not (read or written) or "cache_read" in apart or "cache_write" in apart:
        return apart, surplus
    # Some senders pass on a provider's separate counts, whatever their convention.
    overlap = read == written or convention.hides_thinking
    if (max(read, written) if overlap else read + written) > prompt or (
        counts.get("uncached") == prompt
    ):
        return (*apart, *_CACHE), surplus
    return apart, surplus


def _adding_up_to(amount: int, counts: Mapping[Kind, int]) -> tuple[Kind, ...] | None:
    present = [kind for kind in _PARTS if counts.get(kind)]
    for size in range(len(present) + 1):
        for kinds in combinations(present, size):
            if sum(counts[kind] for kind in kinds) == amount:
                return kinds
    return None
