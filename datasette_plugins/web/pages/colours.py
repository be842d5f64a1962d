"""The colours of a chart's series. They are variables of `theme.css`, so they follow the theme."""

from collections.abc import Iterable
from zlib import crc32

GREY, INK = "var(--edge)", "var(--ink)"
_HUES = tuple(f"var(--hue-{number})" for number in range(8))
#: Mixing in the text's colour darkens a hue on a light page, and lightens it on a dark one.
_SHADES = tuple(f"color-mix(in oklab, {hue} 62%, {INK})" for hue in _HUES)
#: Names that mean something. A chart with one series has no name for it.
_FIXED = {
    "": _HUES[0],
    "no cache miss": _HUES[0],
    "cache miss": _HUES[1],
    "unknown": "var(--soft)",
    # The sections of a prompt, as a request's page colours them.
    **dict(zip(("history", "new", "system", "tools"), _HUES, strict=False)),
}


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each name, in name order.

    A name has the same colour in every chart, unless an earlier name in the same chart has it.
    Shades are used only when every hue is taken.
    """
    ordered = sorted(set(names))
    places = {name: crc32(name.encode(errors="replace")) * len(_HUES) >> 32 for name in ordered}
    colours: dict[str, str] = {}
    for name in ordered:
        own = _FIXED.get(name, _HUES[places[name]])
        if own not in colours.values():
            colours[name] = own
    for name in ordered:
        if name not in colours:
            others = _HUES[places[name] :] + _HUES[: places[name]] + _SHADES
            colours[name] = next((c for c in others if c not in colours.values()), others[0])
    return {name: colours[name] for name in ordered}
