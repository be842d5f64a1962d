"""Numbers and times as people read them. A column's name gives its unit."""

from collections.abc import Callable, Mapping
from datetime import UTC, tzinfo
from functools import lru_cache
from typing import Literal

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.times import parse_time

Unit = Literal[
    "usd", "gain_usd", "ms", "time", "exact_time", "tokens", "rate", "percent", "gain_percent",
    "score", "number", "id", "state", "word", "plain",
]  # fmt: skip

UNKNOWN = "–"
#: The decimal places of an amount of at least this size.
_DECIMALS = ((999.995, 0), (0.0995, 2), (0.00995, 3), (0, 4))
_SUFFIXES: dict[str, Unit] = {
    "usd": "usd",
    "ms": "ms",
    "at": "time",
    "tokens": "tokens",
    "rate": "rate",
    "percent": "gain_percent",
    "score": "score",
    "id": "id",
    "ok": "state",
}
#: The totals that an incomplete call makes a lower bound, and that usage with no logged call does.
_SHORT_IF_INCOMPLETE = ("cost_usd", "total_cost", "output_tokens", "total_tokens")
_SHORT_IF_UNLOGGED = (
    *_SHORT_IF_INCOMPLETE,
    *("input_tokens", "cache_write_tokens", "cache_read_tokens"),
)
_TONES = {
    "good": ("ok", "success", "completed", "improved", "traded", "added"),
    "warn": ("refused", "partial", "defaulted", "rejected", "timeout", "interrupted"),
    "bad": ("failed", "failure", "error", "degraded", "removed", "PostToolUseFailure"),
}


@lru_cache(maxsize=4096)
def unit_of(column: str) -> Unit:
    return _SUFFIXES.get(column.rpartition("_")[2], "number")


def label_of(column: str) -> str:
    stem, _, suffix = column.rpartition("_")
    words = stem if stem and suffix in ("usd", "ms", "at", "id", "json", "name") else column
    return words.replace("_", " ").capitalize()


def tone_of(word: object) -> str:
    """The colour of a badge."""
    return next((tone for tone, words in _TONES.items() if word in words), "plain")


def is_lower_bound(row: Mapping[str, object], column: str) -> bool:
    if column == "subagent_cost_usd":
        return bool(row.get("subagent_incomplete_calls"))
    incomplete = column in _SHORT_IF_INCOMPLETE and row.get("incomplete_calls")
    return bool(incomplete or (column in _SHORT_IF_UNLOGGED and row.get("unlogged_tokens")))


def at_least(text: str) -> str:
    """Mark a formatted total as a lower bound. `<$0.01` is at least `$0.00`."""
    return f"≥{text[1:-1]}0" if text.startswith("<$") else f"≥{text}"


def dollars(amount: float, largest: float = 0) -> str:
    """Format dollars. Pass a column's largest amount to give all its rows the same decimals."""
    size, sign = abs(amount), "−" * (amount < 0)
    places = next(places for least, places in _DECIMALS if (largest or size or 1) >= least)
    if 0 < size < 0.5 * 10**-places:
        return f"{sign}<${10**-places:.{places}f}"
    return f"{sign}${size:,.{places}f}"


def duration(ms: float) -> str:
    if ms < 0:
        return f"−{duration(-ms)}"
    if ms < 999.5:
        return f"{ms:.0f} ms" if ms >= 1 or ms == 0 else "<1 ms"
    if ms < 59_950:
        return f"{ms / 1000:.1f} s"
    minutes, seconds = divmod(round(ms / 1000), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s"
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours < 48 else f"{hours // 24:,} d {hours % 24} h"


def compact(count: float) -> str:
    for least, size, letter in ((999_950_000, 1e9, "B"), (999_950, 1e6, "M"), (10_000, 1e3, "k")):
        if abs(count) >= least:
            return f"{count / size:,.1f}{letter}"
    return f"{count:,.0f}"


def number(value: float) -> str:
    whole = value == int(value) or abs(value) >= 100
    return (f"{value:,.0f}" if whole else f"{value:.3g}").replace("-", "−", value < 0)


_NUMBERS: dict[Unit, Callable[[float], str]] = {
    "ms": duration,
    "tokens": compact,
    "rate": lambda rate: f"{rate:.1%}",
    "percent": lambda percent: f"{percent:.1f}%",
    "gain_percent": lambda percent: f"{percent:+.1f}%".replace("-", "−") if percent else "0.0%",
    "score": lambda score: f"{score:.2f}".replace("-", "−"),
    "number": number,
    "state": lambda ok: "ok" if ok else "failed",
}


def moment(value: object, zone: tzinfo = UTC, pattern: str = "{0.day} {0:%b %Y, %H:%M}") -> str:
    """Format a time. A value that is not a time is returned as text."""
    try:
        return pattern.format(parse_time(value).astimezone(zone))
    except (InvalidInputError, OverflowError, ValueError):
        return str(value)


def format_value(value: object, unit: Unit, zone: tzinfo = UTC, largest: float = 0) -> str:
    """Format a value in its unit. One that does not fit the unit is shown unchanged."""
    if value is None:
        return UNKNOWN
    if isinstance(value, bytes):
        return f"{len(value):,} bytes"
    if unit == "time":
        return moment(value, zone)
    if unit == "exact_time":
        return moment(value, zone, "{0.day} {0:%b, %H:%M:%S}")
    if (quantity := finite(value)) is not None:
        if unit in ("usd", "gain_usd"):
            return "+" * (unit == "gain_usd" and quantity > 0) + dollars(quantity, largest)
        if unit in _NUMBERS:
            return _NUMBERS[unit](quantity)
    return str(value).replace("_", " ") if unit == "word" else str(value)


def finite(value: object) -> float | None:
    """Return the value if it is a number that can be drawn, or else None."""
    return value if isinstance(value, int | float) and abs(value) < 1e100 else None
