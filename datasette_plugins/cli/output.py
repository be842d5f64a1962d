"""Text that is safe to print, whatever it holds and whatever the output's encoding."""

import io
import sys
import unicodedata

import msgspec


def use_utf8() -> None:
    """Write UTF-8 with no translation of line ends, as programs that read JSON and CSV expect."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")


def can_print(text: str) -> bool:
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "replace").decode(encoding) == text


def as_json_text(value: object) -> str:
    return msgspec.json.format(msgspec.json.encode(value)).decode()


def printable(text: str) -> str:
    """Return text on one line, with control characters replaced."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def width_of(text: str) -> int:
    """Return the columns that text takes in a terminal, where East Asian letters take two."""
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c)
    )


def shortened(text: str, width: int, *, keep_end: bool = False) -> str:
    """Cut text to a width, with a mark where it was cut."""
    if width_of(text) <= width:
        return text
    mark = "…" if can_print("…") else "~"
    kept = text[-width:] if keep_end else text[:width]
    while kept and width_of(kept) >= width:
        kept = kept[1:] if keep_end else kept[:-1]
    return mark + kept if keep_end else kept + mark
