"""Read a Langfuse CSV export, also after a spreadsheet has saved it again."""

import csv
import io
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import HEAD_BYTES, InputFile
from datasette_plugins.core.values.decoding import NOT_UTF8, decode_json
from datasette_plugins.schemas.traces.importers.files.json_rows import Placed
from datasette_plugins.schemas.traces.importers.langfuse.shapes import api_name, shape_of

_SEPARATORS = ",;\t|"
#: Titles, notes and blank lines may come before the header.
_MAX_LINES_BEFORE_HEADER = 20
_ABSENT = ("", "\\N", "null")
_JSON_COLUMNS = ("input", "output", "metadata")


class CsvHeader(NamedTuple):
    lines_before: int
    separator: str
    columns: list[str]


def find_header(head: bytes) -> CsvHeader | None:
    lines = io.StringIO(head.decode(errors="replace"), newline="")
    for number, line in enumerate(islice(lines, _MAX_LINES_BEFORE_HEADER)):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            columns = [api_name(cell) for cell in cells]
            if "id" in columns and shape_of(dict.fromkeys(columns)):
                return CsvHeader(number, separator, columns)
    return None


def csv_rows(file: InputFile) -> Iterator[Placed]:
    csv.field_size_limit(limits.MAX_RECORD_BYTES)
    with file.open() as stream:
        start = stream.read(HEAD_BYTES)
    header = find_header(start)
    if header is None:
        raise InvalidInputError(f"no header in the first {_MAX_LINES_BEFORE_HEADER} lines")
    with file.open() as stream:
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        lines = islice(text, header.lines_before + 1, None)
        reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True)
        while True:
            place = f"line {header.lines_before + reader.line_num + 2}"
            try:
                cells = next(reader)
            except StopIteration:
                return
            except UnicodeDecodeError:
                raise InvalidInputError(NOT_UTF8) from None
            except csv.Error as error:
                yield place, InvalidInputError(f"not valid CSV: {error}")
                continue
            if any(map(str.strip, cells)):
                yield place, _row(header.columns, cells)


def _row(columns: list[str], cells: list[str]) -> dict[str, object] | InvalidInputError:
    named = len(columns) - (columns[-1] == "")
    if len(cells) < named or any(cells[len(columns) :]):
        return InvalidInputError(f"has {len(cells)} cells, but the header has {len(columns)}")
    return {column: _cell(column, cell) for column, cell in zip(columns, cells, strict=False)}


def _cell(column: str, cell: str) -> object:
    if column in _JSON_COLUMNS:
        return None if cell in _ABSENT else cell
    cell = cell.strip()
    # Some releases write every cell as JSON, so that text has quotes of its own.
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        try:
            return decode_json(cell.encode())
        except InvalidInputError:
            return cell
    return None if cell in _ABSENT else cell
