"""Read JSON that names things in any style, and write it out without its escapes."""

from collections.abc import Iterable, Iterator

from datasette_plugins.core.values.lenient import Json, as_json, parse_or_none
from datasette_plugins.web.pages.markup import indented_json, text_of

#: Anything nested deeper is left as JSON.
MAX_DEPTH = 12


def decoded(value: object) -> object:
    """Parse a JSON object, array or string, even one encoded twice. Anything else is unchanged."""
    for _ in range(2):
        if isinstance(value, str) and value.startswith(("{", "[", '"')):
            parsed = parse_or_none(value)
            value = value if parsed is None else parsed
    return value


def key_of(fields: Json, names: Iterable[str], kind: type | tuple[type, ...] = str) -> str | None:
    """Return the first key with a value of `kind`. `oldtext` finds `old_text` and `oldText`."""
    keys = {key.replace("_", "").lower(): key for key, v in fields.items() if isinstance(v, kind)}
    return next((keys[name] for name in names if name in keys), None)


def take(fields: Json, *names: str) -> str | None:
    """Remove and return the first text with one of these names."""
    key = key_of(fields, names)
    return None if key is None else str(fields.pop(key))


def outlined(value: object) -> str:
    """Write a value as indented `name: value` lines, with each text as it would be read."""
    return "\n".join(_lines(value, 0))


def _lines(value: object, depth: int) -> Iterator[str]:
    if isinstance(value, str):
        yield from value.split("\n")
    elif not (value and isinstance(value, dict | list)) or depth > MAX_DEPTH:
        yield as_json(value)
    elif isinstance(value, list):
        for item in value:
            for number, line in enumerate(_lines(item, depth + 1)):
                yield f"  {line}" if number else f"- {line}"
    else:
        for key, item in value.items():
            lines = list(_lines(item, depth + 1))
            if len(lines) > 1 or (item and isinstance(item, dict | list)):
                yield f"{key}:"
                yield from (f"  {line}" for line in lines)
            else:
                yield f"{key}: {lines[0]}"


def unescaped(stored: object) -> str:
    """Return a stored value for reading. JSON stays JSON, unless its texts have several lines."""
    text = text_of(stored)
    if "\\n" in text or text.startswith('"'):
        text = outlined(decoded(text))
    return indented_json(text) or text
