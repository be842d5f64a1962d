"""Read the `.sql` files of `canned_queries/`. `docs/architecture.md` describes their form."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal
from urllib.parse import quote, urlencode

import msgspec

from datasette_plugins.core.database.schema import BUNDLED, Schema
from datasette_plugins.core.values.decoding import decode_yaml

_BUILT_IN = BUNDLED / "canned_queries"
_HEADER = re.compile(r"-- title:.*\n(?:--.*\n)*")
_MACRO_CALL = re.compile(r"\{\{(\w+)\((.*?)\)\}\}")

Scale = Literal["quantitative", "temporal", "ordinal", "nominal"]


class QueryChart(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    x: str
    y: str
    mark: Literal["bar", "line", "circle"] = "bar"
    x_type: Scale = "ordinal"
    y_type: Scale = "quantitative"
    color: str | None = None

    @property
    def fragment(self) -> str:
        """The chart, as datasette-vega reads it from an address."""
        state = {
            "g.mark": self.mark,
            "g.x_column": self.x,
            "g.x_type": self.x_type,
            "g.y_column": self.y,
            "g.y_type": self.y_type,
            "g.color_column": self.color,
        }
        return urlencode({key: value for key, value in state.items() if value}, quote_via=quote)


class QueryHeader(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    title: str
    description: str = ""
    #: What a parameter is when it is left blank.
    defaults: dict[str, str | int | float] = {}
    chart: QueryChart | None = None


@dataclass(frozen=True)
class QueryFile:
    #: None in a fragment, and in a variant that goes by the header of another.
    header: QueryHeader | None
    body: str


@cache
def query_files(schema: Schema) -> Mapping[str, Sequence[QueryFile]]:
    """The variants of each query and fragment, the one to prefer first."""
    variants: dict[str, list[QueryFile]] = defaultdict(list)
    for folder in (schema.queries / schema.name, _BUILT_IN / "every_schema"):
        # `calls.sql`, then `calls.foreign.sql`, then `calls.foreign.v1.sql`.
        for path in sorted(folder.glob("*.sql"), key=lambda path: path.stem.split(".")):
            variants[path.name.partition(".")[0]].append(_read(path))
    return dict(variants)


@cache
def _read(path: Path) -> QueryFile:
    text = path.read_text(encoding="utf-8")
    found = _HEADER.match(text)
    if found is None:
        return QueryFile(None, _expand_macros(text).strip())
    try:
        header = msgspec.convert(
            decode_yaml(re.sub(r"(?m)^-- ?", "", found[0]), trusted=True), QueryHeader
        )
    except Exception as error:
        error.add_note(f"in the header of {path}")
        raise
    return QueryFile(header, _expand_macros(text[found.end() :]).strip())


def _expand_macros(sql: str) -> str:
    return _MACRO_CALL.sub(lambda call: _macro(call[1]).replace("$1", call[2]), sql)


@cache
def _macro(name: str) -> str:
    lines = (_BUILT_IN / "macros" / f"{name}.sql").read_text(encoding="utf-8").splitlines()
    return " ".join(line.strip() for line in lines if line and not line.startswith("--"))
