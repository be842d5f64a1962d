from tests.schemas.agents.importers.conformance import database, documents, start_of

SESSION = "(id primary key, directory, parent_id, title, version, time_created, time_updated)"
SCHEMA = f"""
create table session {SESSION};
create table message (id primary key, session_id, time_updated, data);
create table part (id primary key, message_id, time_updated, data);
create table session_message (id primary key, session_id, type, time_updated, data);
create table credential (id primary key, value);
"""
SCHEMA_2 = f"{SCHEMA} create table session_v2 {SESSION};"


def session_row(session, created, version="1.19.5", table="session"):
    row = {"id": session, "directory": "/srv/app", "title": "A task", "version": version}
    return table, row | {"time_created": created, "time_updated": created}


def reply(created, output=20, reasoning=5, **more):
    tokens = {"input": 10, "output": output, "reasoning": reasoning}
    return {
        "role": "assistant",
        "modelID": "gpt-5",
        "providerID": "openai",
        "time": {"created": created, "completed": created + 900},
        "tokens": tokens | {"cache": {"read": 100, "write": 0}},
    } | more


def shell(status, **state):
    state |= {"status": status, "input": {"command": "ls"}}
    return {"type": "tool", "tool": "bash", "callID": "call_1", "state": state}


def message_row(message, session, updated, data):
    return "message", {"id": message, "session_id": session, "time_updated": updated, "data": data}


def part_row(part, message, updated, data):
    return "part", {"id": part, "message_id": message, "time_updated": updated, "data": data}


def rows(s):
    at = start_of(s)
    in_flight = {"role": "assistant", "modelID": "gpt-5", "time": {"created": at + 1000}}
    return [
        session_row(s, at),
        message_row("m1", s, at + 1, {"role": "user", "time": {"created": at + 1}}),
        part_row("p1", "m1", at + 2, {"type": "text", "text": "List the files"}),
        message_row("m2", s, at + 1000, in_flight),
        part_row("p2", "m2", at + 1100, {"type": "text", "text": "Look"}),
        part_row("p2", "m2", at + 1200, {"type": "text", "text": "Looking now."}),
        part_row("p3", "m2", at + 1300, shell("running")),
        message_row("m2", s, at + 1400, reply(at + 1000)),
        part_row("p3", "m2", at + 1500, shell("completed", output="no", metadata={"exit": 2})),
    ]


def files(s, steps):
    at, found = start_of(s), {}
    about = {"id": s, "version": "1.1.53", "directory": "/srv/app", "time": {"created": at}}
    for name, content in [
        (f"session/global/ses_{s}", about),
        (f"message/ses_{s}/msg_1", reply(at + 1000, sessionID=s)),
        ("part/msg_1/prt_1", {"type": "text", "text": "Looking now."}),
        ("part/msg_1/prt_2", shell("error", error="No such file")),
    ][: steps + 1]:
        found[f"{s}/storage/{name}.json"] = content
    return found


SAMPLES = [
    database("OpenCode and Kilo databases", SCHEMA, rows, (1, 10, 0, 100, 25)),
    documents("OpenCode storage folders", files, 3, (1, 10, 0, 100, 20)),
]
