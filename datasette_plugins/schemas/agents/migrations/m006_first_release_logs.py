"""Record the logs that were read before formats had versions, as version 0.

Their rows were not listed, so each gets all the rows of the sessions that its cursor names.
"""

import json
import re
import sqlite3

import msgspec

#: A field that only this format's saved state has.
_FORMATS = {
    "stem": "Claude Code transcripts",
    "introduced": "Codex CLI rollouts",
    "folder": "Gemini CLI chats",
}
_LIST_ROWS = """
    with own as (select value from json_each(:sessions))
    insert into _tracebook_log_rows
    select :path, json_object(
      'sessions', json((
        select json_group_array(session_id) from sessions
        where session_id in own
          or session_id in (select parent_session_id from sessions where session_id in own)
      )),
      'messages', json((
        select json_group_array(uuid) from messages
        where session_id in own and precedence is not null
      )),
      'responses', json((
        select json_group_array(response_id) from responses
        where session_id in own and precedence is not null
      )),
      'tool_calls', json((
        select json_group_array(tool_use_id) from tool_calls where session_id in own
      ))
    )
"""


def migrate(conn: sqlite3.Connection) -> None:
    for path, cursor in conn.execute("select path, cursor from _tracebook_cursors").fetchall():
        try:
            state = msgspec.msgpack.decode(msgspec.msgpack.decode(cursor)["reader"])
            name = next(name for field, name in _FORMATS.items() if field in state)
            sessions = list(state["started"]) if "started" in state else [state["session"]]
        except (msgspec.DecodeError, LookupError, TypeError, StopIteration):
            continue  # The log is read as a new one.
        stem = re.split(r"[/\\]", path)[-1].partition(".")[0]
        conn.execute(
            "insert into _tracebook_logs values (?, ?, ?, 0, ?)", (path, stem, name, cursor)
        )
        conn.execute(_LIST_ROWS, {"path": path, "sessions": json.dumps(sessions)})
    conn.execute("drop table _tracebook_cursors")
    conn.execute("drop table _tracebook_prices")
