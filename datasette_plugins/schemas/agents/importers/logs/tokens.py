"""Read a call's token counts from a JSON object, whatever an agent names them."""

from typing import NamedTuple

import msgspec

from datasette_plugins.core.values import lenient, strict
from datasette_plugins.core.values.lenient import Json
from datasette_plugins.schemas.agents.importers.logs.batches import Batch


class Tokens(msgspec.Struct, gc=False):
    """Four counts that never overlap. `reasoning` is a part of `output`."""

    input: int
    cache_write: int
    cache_read: int
    output: int
    reasoning: int | None = None
    #: In US dollars, as the agent reports it.
    cost: float | None = None

    @property
    def counts(self) -> tuple[int, int, int, int]:
        return self.input, self.cache_write, self.cache_read, self.output

    @property
    def key(self) -> str:
        """Part of the id of a call that a fork may copy under new ids."""
        return f"{self.input}-{self.cache_write}-{self.cache_read}-{self.output}"

    def take_cache_out_of_input(self) -> None:
        """Input that is smaller than the cache counts cannot include them, and is left alone."""
        if self.input >= self.cache_write + self.cache_read:
            self.input -= self.cache_write + self.cache_read


class TokenNames(NamedTuple):
    """An agent's names for the counts."""

    input: str
    cache_write: str
    cache_read: str
    output: str
    reasoning: str = ""
    cost: str = ""
    input_includes_cache: bool = False

    def read(self, usage: Json, batch: Batch) -> Tokens | None:
        """Return None for a call that was aborted or is in flight, whose counts are all zero.

        Counts under other names are listed as unread. Raises `InvalidInputError` for a bad count.
        """
        counts = [strict.count(usage.get(name), name) for name in self[:4]]
        if counts[0] is None or counts[3] is None:
            others = [name for name in usage if name not in self and _is_count(name, usage[name])]
            if others:
                batch.unread.add("usage", f"counts named {', '.join(sorted(others))}")
        if not any(counts):
            return None
        tokens = Tokens(counts[0] or 0, counts[1] or 0, counts[2] or 0, counts[3] or 0)
        tokens.reasoning = lenient.count(usage.get(self.reasoning))
        tokens.cost = reported_cost(usage.get(self.cost))
        if self.input_includes_cache:
            tokens.take_cache_out_of_input()
        return tokens


def reported_cost(value: object) -> float | None:
    """Agents log a cost of 0 where they know no price, or the user has a subscription."""
    cost = lenient.number(value)
    return cost if cost is not None and 0 < cost < 1e9 else None


def _is_count(name: str, value: object) -> bool:
    words = ("token", "input", "output", "prompt", "completion")
    return bool(lenient.count(value)) and any(word in name.lower() for word in words)
