"""What a model call used."""

from collections import Counter
from collections.abc import Mapping

import msgspec

from datasette_plugins.core.values import lenient

#: Amounts by the price library's names for its units, sorted by name.
Units = tuple[tuple[str, float], ...]


class Usage(msgspec.Struct, frozen=True, gc=False):
    """Four counts that never overlap. None is unknown, which is not zero."""

    #: Uncached input only.
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    #: Includes reasoning.
    output_tokens: int | None = None
    #: The part of `cache_write_tokens` that is kept for an hour, at a higher rate.
    cache_write_1h_tokens: int = 0
    web_searches: int = 0
    #: Other billed units, such as `audio_seconds` and `storage_searches`. A unit of tokens, such
    #: as `input_audio_tokens`, is a part of the counts above, and an input one includes the cache.
    units: Units = ()

    @property
    def known(self) -> bool:
        return bool(self.units) or not (
            self.input_tokens is None
            and self.output_tokens is None
            and self.cache_read_tokens is None
            and self.cache_write_tokens is None
        )

    @property
    def prompt_tokens(self) -> int:
        """All input, cached or not."""
        return (
            (self.input_tokens or 0)
            + (self.cache_write_tokens or 0)
            + (self.cache_read_tokens or 0)
        )

    @property
    def counts(self) -> tuple[int | None, int | None, int | None, int | None, int, int]:
        """The six counts, in the order of the tables' columns."""
        return (
            self.input_tokens,
            self.cache_write_tokens,
            self.cache_read_tokens,
            self.output_tokens,
            self.cache_write_1h_tokens,
            self.web_searches,
        )

    @classmethod
    def from_counts(cls, *stored: object) -> "Usage":
        """The reverse of `counts`. Another program's rows can hold anything; that is unknown."""
        fresh, written, read, output, written_1h, searches = map(lenient.count, stored)
        return cls(fresh, written, read, output, written_1h or 0, searches or 0)

    @property
    def units_json(self) -> str | None:
        """`units` as it is stored."""
        return lenient.as_json(dict(self.units)) if self.units else None

    @classmethod
    def from_row(cls, *stored: object) -> "Usage":
        """From the six `counts` and then `units_json`."""
        usage = cls.from_counts(*stored[:-1])
        if stored[-1] is None:
            return usage
        units = lenient.mapping(lenient.parse_or_none(stored[-1]))
        return usage.with_units(
            {name: n for name, n in units.items() if lenient.count(n) is not None}
        )

    def __add__(self, other: "Usage") -> "Usage":
        pairs = zip(self.counts, other.counts, strict=True)
        total = Usage.from_counts(*(a if b is None else (a or 0) + b for a, b in pairs))
        return total.with_units(Counter(dict(self.units)) + Counter(dict(other.units)))

    def __sub__(self, other: "Usage") -> "Usage":
        pairs = zip(self.counts, other.counts, strict=True)
        rest = Usage.from_counts(*(a and a - (b or 0) for a, b in pairs))
        return rest.with_units(Counter(dict(self.units)) - Counter(dict(other.units)))

    def with_units(self, units: Mapping[str, float]) -> "Usage":
        listed = tuple(sorted((name, amount) for name, amount in units.items() if amount))
        return msgspec.structs.replace(self, units=listed)


class Charge(msgspec.Struct, gc=False):
    """What a call used of one model."""

    model: str | None
    usage: Usage
