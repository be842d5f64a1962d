"""The text in a JSON document, for searching."""

import msgspec

_decode = msgspec.json.Decoder().decode


def words_in(data: bytes) -> str:
    """The strings and numbers in JSON, without its keys, and with its escapes decoded."""
    try:
        pending = [_decode(data)]
    except (ValueError, msgspec.DecodeError, RecursionError):
        return data.decode(errors="replace")
    words = []
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            # Tool arguments and results are JSON inside JSON.
            words.append(words_in(value.encode()) if value[:1] in ("{", "[", '"') else value)
        elif isinstance(value, dict):
            pending += value.values()
        elif isinstance(value, list):
            pending += value
        elif value is not None:
            words.append(str(value))
    return " ".join(reversed(words))
