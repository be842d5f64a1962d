"""The colours of a chart's series. They are variables of `theme.css`, so they follow the theme."""

from collections.abc import Iterable
from zlib import crc32

GREY, INK = "var(--edge)", "var(--ink)"
_HUES = tuple(f"var(--hue-{number})" for number in range(8))
#: Mixing in the text's colour darkens a hue on a light page, and lightens it on a dark one.
_PALETTE = (*_HUES, *(f"color-mix(in oklab, {hue} 62%, {INK})" for hue in _HUES))
#: Names that mean something. A chart with one series has no name for it.
_FIXED = {"": _HUES[0], "no cache miss": _HUES[0], "cache miss": _HUES[1], "unknown": GREY}


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each name, in name order.

    A name has the same colour in every chart, unless an earlier name in the same chart has it.
    """
    ordered = sorted(set(names))
    places = {name: crc32(name.encode(errors="replace")) % len(_PALETTE) for name in ordered}
    colours: dict[str, str] = {}
    for name in ordered:
        own = _FIXED.get(name, _PALETTE[places[name]])
        if own not in colours.values():
            colours[name] = own
    for name in ordered:
        if name not in colours:
            others = _PALETTE[places[name] :] + _PALETTE[: places[name]]
            colours[name] = next((c for c in others if c not in colours.values()), others[0])
    return {name: colours[name] for name in ordered}
