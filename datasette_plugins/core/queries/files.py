"""Read the `.sql` files of `canned_queries/`. `docs/architecture.md` describes their form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal
from urllib.parse import quote, urlencode

import msgspec

from datasette_plugins.core.database.schema import BUNDLED, Schema
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.queries.unique_keys import uniqueness_statements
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
        """The chart as a URL fragment, which datasette-vega reads."""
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


class _QueryFiles(Mapping[str, Sequence[QueryFile]]):
    """Reads a query's files when it is asked for: a report needs three of about a hundred."""

    def __init__(self, schema: Schema) -> None:
        self._folder = schema.queries / schema.name
        self._macros = (self._folder / "macros", schema.queries / "macros", _BUILT_IN / "macros")
        self._paths: dict[str, list[Path]] = {}
        for folder in (self._folder, _BUILT_IN / "every_schema"):
            # `calls.sql`, then `calls.foreign.sql`, then `calls.foreign.v1.sql`.
            for path in sorted(folder.glob("*.sql"), key=lambda path: path.stem.split(".")):
                self._paths.setdefault(path.name.partition(".")[0], []).append(path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, name: str) -> Sequence[QueryFile]:
        variants = [_read(path, self._macros) for path in self._paths[name]]
        keys = self._folder / "unique_keys.yml"
        if name == "uniqueness_checks" and (declared := uniqueness_statements(keys)):
            own = [variants[0].body] if len(variants) > 1 else []
            body = _expand_macros(";\n".join([*declared, *own]), self._macros)
            variants[0] = QueryFile(variants[0].header, body)
        return variants


@cache
def query_files(schema: Schema) -> Mapping[str, Sequence[QueryFile]]:
    """Return the variants of each query and fragment, in the order in which to try them."""
    return _QueryFiles(schema)


@cache
def _read(path: Path, macros: tuple[Path, ...]) -> QueryFile:
    text = path.read_text(encoding="utf-8")
    found = _HEADER.match(text)
    if found is None:
        return QueryFile(None, _expand_macros(text, macros).strip())
    try:
        header = msgspec.convert(
            decode_yaml(re.sub(r"(?m)^-- ?", "", found[0]), trusted=True), QueryHeader
        )
    except Exception as error:
        error.add_note(f"in the header of {path}")
        raise
    return QueryFile(header, _expand_macros(text[found.end() :], macros).strip())


def _expand_macros(sql: str, folders: tuple[Path, ...]) -> str:
    return _MACRO_CALL.sub(lambda call: _macro(call[1], folders).replace("$1", call[2]), sql)


@cache
def _macro(name: str, folders: tuple[Path, ...]) -> str:
    """Return a macro from the first folder that has it, with the macros that it uses expanded."""
    paths = [folder / f"{name}.sql" for folder in folders]
    path = next(filter(Path.exists, paths), None)
    if path is None:
        raise NotFoundError(f"there is no macro {name!r}; add it as {paths[0]}")
    lines = path.read_text(encoding="utf-8").splitlines()
    text = " ".join(line.strip() for line in lines if line and not line.startswith("--"))
    return _expand_macros(text, folders)
