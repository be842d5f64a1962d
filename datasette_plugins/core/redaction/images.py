"""Base64 images, which are no secret but are large and of no use as text."""

from collections.abc import Iterator

from datasette_plugins.core.redaction.scanning import Edit, Rule
from datasette_plugins.core.redaction.syntax import BASE64, Pattern

MARKER = b"[IMAGE base64 redacted]"

_IMAGE = rb"((?=%s{100})(?:[A-Za-z0-9+/=_-]++|%s)++)" % (BASE64, BASE64)
_TYPE = rb"image\\*+/[\w.+-]{1,20}+"
#: A data URL, or a media type and then its data, as Anthropic and Gemini send it.
_AFTER_TYPE = Pattern(
    _TYPE + rb'(?:;base64,|\\*+"(?:\s|\\++n)*+,(?:\s|\\++n)*+\\*+"data\\*+":\s*+\\*+")' + _IMAGE
)
_WHOLE_STRING = Pattern(rb"(?:iVBORw0KGgo|/9j/|R0lGOD|UklGR.{6}XRUJQ)")
_DATA = Pattern(_IMAGE)


def _after_its_type(data: bytes, at: int) -> Iterator[Edit]:
    if image := _AFTER_TYPE.match(data, at):
        yield Edit(*image.span(1), MARKER)


def _by_its_first_bytes(data: bytes, at: int) -> Iterator[Edit]:
    """Match a base64 string that starts as a PNG, JPEG, GIF or WebP file does."""
    quoted = data[at - 1 : at] in (b'"', b"'", b"")
    if quoted and _WHOLE_STRING.match(data, at) and (image := _DATA.match(data, at)):
        yield Edit(*image.span(), MARKER)


RULES: dict[bytes, Rule] = {
    b"image/": _after_its_type,
    b"image=/": _after_its_type,
    **dict.fromkeys((b"ivborw0k", b"/9j/", b"r0lgod", b"uklgr"), _by_its_first_bytes),
}
