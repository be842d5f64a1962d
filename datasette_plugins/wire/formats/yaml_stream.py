"""Read the items of one list in a YAML file, one at a time, as plain JSON values and bytes.

PyYAML's loaders hold the whole file, refuse the tags that recorders write, and expand aliases
without limit. So this takes its parser's events and builds the values itself; a tag never makes
anything run.
"""

import base64
from collections.abc import Iterator, Set
from typing import IO, Any

import yaml

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.decoding import NOT_UTF8

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_SCALARS = yaml.SafeLoader("")
_TYPED_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("null", "bool", "int", "float")}
#: What a value counts as beyond its text, in bytes, towards the limit on aliases.
_VALUE_BYTES = 32
#: How many times its own size a file may repeat through aliases, once past `MAX_BODY_BYTES`.
_MAX_REPEATS = 10


def items_under(stream: IO[bytes], keys: Set[str]) -> Iterator[object]:
    """The items of the list that has one of these keys at the top of each document."""
    builder = _Builder(yaml.parse(stream, _LOADER))
    try:
        for event in builder.events:
            if isinstance(event, yaml.MappingStartEvent):
                yield from builder.items_under(keys)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", None)
        if "UTF-8" in str(cause):
            raise InvalidInputError(NOT_UTF8) from None
        place = f"line {mark.line + 1}: " if mark else ""
        raise InvalidInputError(f"{place}not valid YAML: {cause}") from None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        #: Each anchor's value, and its size with all its own aliases written out.
        self._anchors: dict[str, tuple[object, int]] = {}
        self._written = 0
        self._repeated = 0

    def items_under(self, keys: Set[str]) -> Iterator[object]:
        for event in self._until(yaml.MappingEndEvent):
            key, start = self._value(event, 1), next(self.events)
            if str(key) in keys and isinstance(start, yaml.SequenceStartEvent):
                yield from (self._value(item, 2) for item in self._until(yaml.SequenceEndEvent))
            else:
                self._value(start, 1)

    def _until(self, end: type) -> Iterator[Any]:
        for event in self.events:
            if isinstance(event, end):
                return
            yield event

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._aliased(event)
        if depth > limits.MAX_YAML_DEPTH:
            raise InvalidInputError(f"{_line(event)}: the YAML is nested too deeply")
        before = self._written + self._repeated
        self._written += _VALUE_BYTES
        value: object
        if isinstance(event, yaml.ScalarEvent):
            self._written += len(event.value)
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = {
                self._key(key, depth + 1): self._value(next(self.events), depth + 1)
                for key in self._until(yaml.MappingEndEvent)
            }
        if event.anchor:
            self._anchors[event.anchor] = (value, self._written + self._repeated - before)
        return value

    def _key(self, event: Any, depth: int) -> str:
        key = self._value(event, depth)
        if isinstance(key, bytes):
            return key.decode(errors="replace")
        return str(event.value if isinstance(event, yaml.ScalarEvent) else key)

    def _aliased(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise InvalidInputError(f"{_line(event)}: an alias names no finished anchor")
        value, size = self._anchors[event.anchor]
        self._repeated += size
        if self._repeated > max(limits.MAX_BODY_BYTES, _MAX_REPEATS * self._written):
            raise TooLargeError(
                f"{_line(event)}: aliases expand the YAML to over {_MAX_REPEATS} times its size"
            )
        return value


def _scalar(event: Any) -> object:
    tag = event.tag
    if tag is None and event.implicit[0]:
        tag = _SCALARS.resolve(yaml.ScalarNode, event.value, event.implicit)  # type: ignore[no-untyped-call]
    try:
        if tag in _TYPED_TAGS and len(event.value) < 40:
            return _SCALARS.yaml_constructors[tag](_SCALARS, yaml.ScalarNode(tag, event.value))
        if tag in ("tag:yaml.org,2002:binary", "!binary"):
            return base64.b64decode(event.value)
    except (ValueError, LookupError):
        raise InvalidInputError(f"{_line(event)}: a value does not fit its tag {tag}") from None
    return event.value


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"
