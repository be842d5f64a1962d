"""Drop the images, sound and documents that tools put into a hook's payload.

A transcript's are not stored either. One can be tens of megabytes, and none is of use as text.
"""

import re

_DATA_KEYS = frozenset({"base64", "data", "blob", "bytes", "b64_json"})
_BINARY_TYPE = re.compile(r"(image|audio|video|pdf|base64)$|(image|audio|video|application)/")
_BASE64 = re.compile(r"[A-Za-z0-9+/=_\r\n-]{100,}")
#: Data of this length is taken for a file even where nothing beside it gives a type.
_SURELY_A_FILE = 64 * 1024


def drop_attachments(document: object) -> None:
    """Replace each base64 file in a decoded JSON document with a short marker, in place."""
    pending = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, list):
            pending += value
        elif isinstance(value, dict):
            pending += value.values()
            for key in _DATA_KEYS.intersection(value):
                if kind := _kind_of_file(value[key], value):
                    value[key] = f"[{kind} base64 redacted]"


def _kind_of_file(data: object, holder: dict[str, object]) -> str | None:
    if not (isinstance(data, str) and _BASE64.fullmatch(data)):
        return None
    types = [
        text
        for key, text in holder.items()
        if key.lower().endswith("type") and isinstance(text, str) and _BINARY_TYPE.match(text)
    ]
    if any(text.startswith("image") for text in types):
        return "IMAGE"
    return "FILE" if types or len(data) >= _SURELY_A_FILE else None
