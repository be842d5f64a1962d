"""List the counts in an agent's usage object that its format does not know."""

from collections.abc import Container, Iterator

from datasette_plugins.core.pricing.usage_keys import meaning_of
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.schemas.agents.importers.logs.batches import Batch

#: Amounts that a format's own counts already include, or that cost nothing.
_HARMLESS = ("not_billed", "cost", "total")


def note_unknown_counts(agent: str, usage: bytes, known: Container[str], batch: Batch) -> None:
    """`usage` is a JSON object, and `known` the names of its members that are accounted for."""
    members = decode_json(usage)
    for name, value in members.items() if isinstance(members, dict) else ():
        if name not in known:
            for path in _counted_paths(name, value):
                if meaning_of(path).kind not in _HARMLESS:
                    batch.unread.add("usage", f"{agent} {path}")


def _counted_paths(name: str, value: object) -> Iterator[str]:
    members = value.items() if isinstance(value, dict) else [("", value)]
    for inner, amount in members:
        if (lenient.number(amount) or 0) > 0:
            yield f"{name}.{inner}" if inner else name
