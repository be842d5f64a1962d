"""Decode real-world JSON and YAML, with errors that name the cause."""

import re
from typing import Any, TypeVar

import msgspec
import yaml

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TruncatedError

Decoded = TypeVar("Decoded")

NOT_UTF8 = "the text is not UTF-8; save the file as UTF-8"

_ANY: msgspec.json.Decoder[Any] = msgspec.json.Decoder()
_YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# An escaped backslash and a whole pair are matched too, so that they are stepped over.
_SURROGATE_ESCAPE = re.compile(
    rb"\\\\|\\ud[89ab]..\\ud[c-f]..|(?P<lone>\\ud[89a-f][0-9a-f]{2})", re.I
)


def mend_surrogates(data: bytes) -> bytes:
    """Replace each half of a cut emoji, which SQLite cannot store, with U+FFFD."""
    return _SURROGATE_ESCAPE.sub(lambda found: rb"\ufffd" if found["lone"] else found[0], data)


def decode_as(data: bytes, decoder: msgspec.json.Decoder[Decoded]) -> Decoded:
    """Decode one JSON value. Raises `InvalidInputError`; the caller adds file and line."""
    try:
        try:
            return decoder.decode(data)
        except msgspec.ValidationError:
            raise
        except msgspec.DecodeError:
            return decoder.decode(mend_surrogates(data))
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        if "truncated" in str(error):  # msgspec has no exception class for this.
            raise TruncatedError(str(error)) from None
        cause = NOT_UTF8 if "utf-8" in str(error).lower() else str(error)
        raise InvalidInputError(cause) from None
    except RecursionError:
        raise InvalidInputError("the JSON is nested too deeply") from None


def decode_json(data: bytes) -> Any:
    return decode_as(data, _ANY)


def encode_json(value: object) -> str:
    """Encode a value as compact JSON. Raises `InvalidInputError` if it is nested too deeply."""
    try:
        return msgspec.json.encode(value).decode()
    except RecursionError:
        raise InvalidInputError("the JSON is nested too deeply") from None


def decode_yaml(data: bytes | str, *, trusted: bool = False) -> Any:
    """Decode YAML. Pass `trusted` only for the bundle's own files; it skips the depth check."""
    try:
        if not trusted:
            _refuse_deep_yaml(data)
        return yaml.load(data, _YAML_LOADER)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InvalidInputError(f"not valid YAML: {' '.join(str(error).split())}") from None
    except (LookupError, AttributeError):  # PyYAML's own, as for `!!float ""`.
        raise InvalidInputError("not valid YAML: a value does not fit its tag") from None


def _refuse_deep_yaml(data: bytes | str) -> None:
    # The C loader recurses with no limit, and would take the process down with it.
    depth = 0
    for event in yaml.parse(data, _YAML_LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.MAX_YAML_DEPTH:
            raise InvalidInputError("the YAML is nested too deeply")
