"""Read a Langfuse blob export in Parquet. That needs pyarrow, which is an extra."""

import os
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from importlib.util import find_spec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import HEAD_BYTES, InputFile
from datasette_plugins.schemas.traces.importers.files.json_rows import Placed
from datasette_plugins.schemas.traces.importers.langfuse.shapes import api_name, shape_of

_MAGIC = b"PAR1"
_ROWS_AT_ONCE = 256
#: Our own Parquet export has tables with nearly the same columns, and with this one.
_OUR_COLUMN = "synced_at"


def is_langfuse_parquet(file: InputFile) -> bool:
    if not file.head.startswith(_MAGIC):
        return False
    if find_spec("pyarrow") is None:
        return b"project_id" in _footer(file)  # Loading it then says what to install.
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        columns = dict.fromkeys(map(api_name, pq.read_schema(file.path).names))
    except (pa.ArrowException, OSError) as error:
        raise InvalidInputError(f"not valid Parquet: {error}") from None
    return "id" in columns and _OUR_COLUMN not in columns and shape_of(columns) is not None


def _footer(file: InputFile) -> bytes:
    with file.path.open("rb") as stream:
        stream.seek(-min(file.size, HEAD_BYTES), os.SEEK_END)
        return stream.read()


def parquet_rows(file: InputFile) -> Iterator[Placed]:
    if find_spec("pyarrow") is None:
        raise InvalidInputError("Parquet needs pyarrow: pip install 'datasette-tracebook[parquet]'")
    import pyarrow as pa
    import pyarrow.parquet as pq

    number = 0
    try:
        with pq.ParquetFile(file.path) as table:
            names = [api_name(name) for name in table.schema_arrow.names]
            for batch in table.iter_batches(_ROWS_AT_ONCE):
                # A time in nanoseconds has no Python value.
                columns = [
                    column.cast(pa.timestamp("us"), safe=False)
                    if pa.types.is_timestamp(column.type)
                    else column
                    for column in batch.columns
                ]
                for cells in zip(
                    *(c.to_pylist(maps_as_pydicts="lossy") for c in columns), strict=True
                ):
                    number += 1
                    yield f"row {number}", dict(zip(names, map(_as_in_json, cells), strict=True))
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"after row {number}: not valid Parquet: {error}") from None


def _as_in_json(value: object) -> object:
    """ClickHouse writes costs as decimals, and may write text as bytes."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, list):
        return list(map(_as_in_json, value))
    if isinstance(value, dict):
        return {_as_in_json(key): _as_in_json(member) for key, member in value.items()}
    return value
