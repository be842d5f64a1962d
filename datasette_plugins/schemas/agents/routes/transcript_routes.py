"""`/transcripts` and `/projects`."""

import sqlite3
from pathlib import PureWindowsPath
from typing import Annotated, Literal

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.derived.totals import update_sessions
from datasette_plugins.schemas.agents.importers.events import Name
from datasette_plugins.schemas.agents.routes.stored import shown_rows

SQL = SqlFolder(__file__)

Tokens = Annotated[int, msgspec.Meta(ge=0, le=10**12)]


class Message(msgspec.Struct):
    session_id: Name
    source_app: Name
    role: Literal["user", "assistant"]
    content: str
    timestamp: str | int | float
    uuid: Name
    thinking: str | None = None
    model: str | None = None
    input_tokens: Tokens | None = None
    output_tokens: Tokens | None = None


class Transcript(msgspec.Struct):
    messages: Annotated[list[Message], msgspec.Meta(min_length=1)]


def post_transcript(call: Call) -> Reply:
    messages = convert(decode_json(call.body), Transcript).messages
    rows = [_row(number, message) for number, message in enumerate(messages)]
    inserted = call.conn.executemany(SQL["insert_message"], rows).rowcount
    if inserted:
        prices = PriceList(call.settings.general.prices)
        update_sessions(call.conn, prices, {message.session_id for message in messages})
    return json_reply({"inserted": inserted, "total": len(messages)})


def _row(number: int, message: Message) -> dict[str, object]:
    try:
        timestamp = log_time(message.timestamp)
    except InvalidInputError as error:
        raise InvalidInputError(f"messages[{number}].timestamp: {error}") from None
    return msgspec.structs.asdict(message) | {
        "timestamp": timestamp,
        "content": redact_text(message.content),
        "thinking": redact_text(message.thinking) if message.thinking else None,
        "model": message.model or None,
    }


def get_transcripts(call: Call) -> Reply:
    sql = SQL["list_transcripts"].format(project_dir=_project_dir(call.conn))
    listed = call.conn.execute(sql, {"project_dir": call.query.get("project_dir", "")})
    return json_reply(shown_rows(listed))


def get_transcript(call: Call) -> Reply:
    messages = call.conn.execute(
        "select * from messages where session_id = ? order by julianday(timestamp), id",
        (call.path["session_id"],),
    )
    return json_reply(shown_rows(messages, {"id", *Message.__struct_fields__}))


def get_projects(call: Call) -> Reply:
    projects = call.conn.execute(SQL["list_projects"].format(project_dir=_project_dir(call.conn)))
    return json_reply(
        [
            # A Windows path is split at either kind of slash.
            {"project_dir": path, "display_name": PureWindowsPath(path).name, "session_count": n}
            for path, n in projects
        ]
    )


def _project_dir(conn: sqlite3.Connection) -> str:
    """SQL for an event's project, which only a managed file keeps in an indexed column."""
    columns = {row[1] for row in conn.execute("pragma table_info(events)")}
    if "project_dir" in columns:
        return "project_dir"
    return "iif(json_valid(payload), cast(payload ->> 'cwd' as text), null)"
