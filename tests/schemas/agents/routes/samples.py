"""Hook events, and databases that hold them."""

import json

from datasette_plugins.core.values.times import epoch_ms, parse_time
from tests.support import databases

BASE = "/-/tracebook/agents"
SECRET_KEY = "sk-ant-api03-" + "Zx9Qw7Er5Ty3Ui1Op" * 3
QUERIES = {
    *("tool_reliability", "tool_errors", "latest_events", "pending_questions"),
    *("event_activity", "event_types"),
}


def ms(time):
    return epoch_ms(parse_time(time))


def event(kind="Stop", session="s1", at=None, app="shop", **payload):
    envelope = {"source_app": app, "session_id": session, "hook_event_type": kind}
    return envelope | {"payload": payload} | ({"timestamp": ms(at)} if at else {})


def question(url="ws://127.0.0.1:0", at=None, **asked):
    asked = {"question": "Deploy?", "type": "permission", "responseWebSocketUrl": url} | asked
    return event("Notification", at=at) | {"humanInTheLoop": asked}


def insert(path, *events):
    """As the hook server would: its own columns, and none of our code."""
    for sent in events:
        row = {"timestamp": 1} | sent
        values = [json.dumps(v) if isinstance(v, dict | list) else v for v in row.values()]
        marks = ", ".join("?" * len(row))
        databases.sql(path, f"insert into events ({', '.join(row)}) values ({marks})", *values)
    return path


def foreign(path, older=False):
    """The hook server's own file. An older one knows nothing of questions or models."""
    later = "" if older else ", humanInTheLoop text, humanInTheLoopStatus text, model_name text"
    return databases.script(
        path,
        "create table events (id integer primary key autoincrement, source_app text not null, "
        "session_id text not null, hook_event_type text not null, payload text not null, "
        f"chat text, summary text, timestamp integer not null{later})",
    )


def stored(path, columns):
    return databases.sql(path, f"select {columns} from events order by id")
