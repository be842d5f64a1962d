"""Save the rates that were looked up, so that the next process need not load the price library."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.pricing.library import Periods, PeriodsKey, known_periods
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import Rates, UnitRates


class _Size(msgspec.Struct, array_like=True):
    above: int
    rates: Rates
    is_for_units: bool


class _Saved(msgspec.Struct):
    version: str
    periods: dict[PeriodsKey, list[tuple[int, list[_Size]]]]


@contextmanager
def saved_rates(path: Path) -> Iterator[None]:
    """Use the file's rates if they are of today's library and rules, and add those found since."""
    saved = _Saved(PriceList().version, {})
    with suppress(OSError, msgspec.DecodeError):
        found = msgspec.msgpack.decode(path.read_bytes(), type=_Saved)
        saved = found if found.version == saved.version else saved
    known_periods.update({key: _restored(periods) for key, periods in saved.periods.items()})
    yield
    if new := {k: _plain(p) for k, p in known_periods.items() if p and k not in saved.periods}:
        saved.periods |= new
        with suppress(StorageError), atomic_write(path, mode=PRIVATE) as draft:
            draft.write_bytes(msgspec.msgpack.encode(saved))


def _plain(periods: Periods) -> list[tuple[int, list[_Size]]]:
    return [
        (start, [_Size(above, rates, isinstance(rates, UnitRates)) for above, rates in sizes])
        for start, sizes in periods
    ]


def _restored(periods: list[tuple[int, list[_Size]]]) -> Periods:
    def rates(size: _Size) -> Rates:
        return UnitRates(**msgspec.structs.asdict(size.rates)) if size.is_for_units else size.rates

    return tuple((start, tuple((s.above, rates(s)) for s in sizes)) for start, sizes in periods)
