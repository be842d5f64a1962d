"""Make Datasette's own CSV of our databases safe to open in a spreadsheet."""

import re
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any

from datasette_plugins.core.values.spreadsheets import escape_formula

if TYPE_CHECKING:
    from datasette.utils.asgi import Request

Send = Callable[[dict[str, Any]], Awaitable[None]]

# The `csv` module's limit on a cell's length can be raised only for the whole process.
_CELL = re.compile(r'"((?:[^"]++|"")*+")|[^,\r\n]++')


def escaping_formulas(request: "Request", send: Send) -> Send:
    """Wrap `send` if the request asks for CSV, and not for its exact text with `_raw=1`."""
    is_csv = request.path.endswith(".csv") or request.args.get("_format") == "csv"
    if not is_csv or request.args.get("_raw") in ("1", "on", "true"):
        return send
    has_rows = False

    async def send_escaped(message: dict[str, Any]) -> None:
        nonlocal has_rows
        if message["type"] == "http.response.start":
            kind = {name.lower(): value for name, value in message["headers"]}.get(
                b"content-type", b""
            )
            has_rows = message["status"] == 200 and kind.startswith((b"text/csv", b"text/plain"))
        elif has_rows and message.get("body"):  # Datasette sends each row by itself.
            message = message | {"body": _CELL.sub(_escaped, message["body"].decode()).encode()}
        await send(message)

    return send_escaped


def _escaped(cell: re.Match[str]) -> str:
    return escape_formula(cell[0]) if cell[1] is None else f'"{escape_formula(cell[1])}'
