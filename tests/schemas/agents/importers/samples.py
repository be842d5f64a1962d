"""Made-up transcript lines, and ways to load and look at them."""

import json

from tests.support import databases

SONNET = "claude-sonnet-4-5-20250929"  # $3 in, $3.75 write, $6 1-hour write, $0.30 read, $15 out
HAIKU = "claude-haiku-4-5-20251001"  # $1 in, $1.25 write, $0.10 read, $5 out
TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")


def at(time):
    """`10:05` or `10:05:30` on 2 March 2026, a Monday; anything else is left as it is."""
    return f"2026-03-02T{(time + ':00')[:8]}.000Z" if len(time) <= 8 else time


def text(words):
    return {"type": "text", "text": words}


def thinking(words):
    return {"type": "thinking", "thinking": words, "signature": "c2ln"}


def tool_use(id, name="Bash", **arguments):
    return {"type": "tool_use", "id": id, "name": name, "input": arguments}


def user(uuid, content="Hello", time="10:00", session="s1", **fields):
    line = {"parentUuid": None, "type": "user", "uuid": uuid, "sessionId": session}
    line |= {"timestamp": at(time), "cwd": "/srv/shop", "gitBranch": "main", "version": "2.1.0"}
    return line | {"message": {"role": "user", "content": content}} | fields


def result(uuid, tool, content="ok", time="10:02", error=None, **fields):
    block = {"type": "tool_result", "tool_use_id": tool, "content": content}
    return user(uuid, [block | ({} if error is None else {"is_error": error})], time, **fields)


def assistant(uuid, id, block=None, time="10:01", tokens=(10, 0, 0, 20), stop="end_turn", **fields):
    usage = dict(
        zip(
            ("input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"),
            tokens[:3],
            strict=True,
        ),
        output_tokens=tokens[3],
        **fields.pop("usage", {}),
    )
    message = {"id": id, "role": "assistant", "model": fields.pop("model", SONNET)}
    message |= {"content": [block or text("Done")], "stop_reason": stop, "usage": usage}
    fields = {"type": "assistant", "message": message, "requestId": f"req_{id}"} | fields
    return user(uuid, time=time, **fields)


def side(line, agent=None):
    return line | {"isSidechain": True} | ({"agentId": agent} if agent else {})


def progress(line, agent, tool="toolu_task"):
    inner = {key: line[key] for key in ("type", "uuid", "timestamp", "message")}
    outer = {key: line[key] for key in ("sessionId", "timestamp", "cwd")}
    data = {"type": "agent_progress", "agentId": agent, "message": inner}
    return (
        outer
        | {"type": "progress", "uuid": f"p-{line['uuid']}", "data": data}
        | {"parentToolUseID": tool}
    )


def codex(kind, time="10:00", **payload):
    return {"timestamp": at(time), "type": kind, "payload": payload}


def codex_start(session, time="10:00", model="gpt-5", **meta):
    return [
        codex("session_meta", time, id=session, cwd="/srv/shop", **meta),
        codex("turn_context", time, model=model),
    ]


def codex_say(role, words, time="10:00"):
    return codex("response_item", time, type="message", role=role, content=[{"text": words}])


def codex_count(last, total=None, time="10:01"):
    """Each of `last` and `total` is input with its cached part, the cached part, and output."""
    names = ("input_tokens", "cached_input_tokens", "output_tokens")
    info = {
        "last_token_usage": last and dict(zip(names, last, strict=True)),
        "total_token_usage": dict(zip(names, total or last, strict=True)),
    }
    return codex("event_msg", time, type="token_count", info=info)


def gemini_header(session="g1", **fields):
    return {"sessionId": session, "projectHash": "ab12", "startTime": at("10:00")} | fields


def gemini_reply(id, content="Done", time="10:01", tokens=None, **fields):
    message = {"id": id, "timestamp": at(time), "type": "gemini", "content": content}
    return message | {"model": "gemini-2.5-flash", "tokens": tokens} | fields


def encoded(lines):
    return b"".join(
        line if isinstance(line, bytes) else json.dumps(line).encode() + b"\n" for line in lines
    )


class Logs:
    """A folder of transcripts, and a database that they are imported into."""

    def __init__(self, folder):
        self.folder = folder / "logs"
        self.folder.mkdir(parents=True)
        self.db = databases.new(folder / "agents.db", "agents")

    def write(self, name, *lines, mode="wb"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(encoded(lines))
        return path

    def append(self, name, *lines):
        return self.write(name, *lines, mode="ab")

    def load(self, *paths, problems=0, settings=None):
        record = databases.load(self.db, *(paths or [self.folder]), settings=settings)
        assert record.problem_count == problems, record.problems
        return record

    def sync(self):
        return databases.run(
            self.db, "sync", {"sources": [{"type": "files", "path": str(self.folder)}]}
        )

    def sql(self, statement, *parameters):
        return databases.sql(self.db, statement, *parameters)

    def query(self, name, *columns, **parameters):
        rows = databases.query(self.db, name, **parameters)
        return [tuple(row[column] for column in columns) for row in rows] if columns else rows

    def totals(self):
        """Calls and the four token counts."""
        return self.query("headline", "calls", *TOKENS)[0]

    def state(self):
        return state(self.db)


def state(db):
    """What transcripts put in a database, without the ids that depend on the order of arrival."""
    tables = databases.contents(db)
    found = {
        name: tables[name] for name in ("sessions", "responses", "session_totals", "usage_rollup")
    } | {name: [row[1:] for row in tables[name]] for name in ("messages", "tool_calls")}
    return {
        name: sorted(
            (tuple(round(v, 9) if isinstance(v, float) else v for v in row) for row in rows),
            key=repr,
        )
        for name, rows in found.items()
    }


CLAUDE = [
    user("u1", "Grüße → 世界"),
    assistant("a1", "m1", thinking("Hmm"), "10:01:00", (10, 0, 0, 1), None),
    assistant("a2", "m1", time="10:01:01", tokens=(10, 0, 0, 5), stop=None),
    assistant("a3", "m1", tool_use("t1", command="ls"), "10:01:02"),
    progress(assistant("x1", "m2", time="10:01:30"), "7f"),
    result("r1", "t1"),
]


CODEX = [
    *codex_start("c1"),
    codex("response_item", type="reasoning", summary=[{"text": "Why"}]),
    codex_say("assistant", "Because"),
    codex("response_item", type="function_call", call_id="c", name="sh", arguments="{}"),
    codex_count((100, 40, 10)),
    codex("response_item", type="function_call_output", call_id="c", output="Exit code: 1"),
    codex_count((200, 90, 20), (300, 130, 30)),
]


GEMINI = [
    gemini_header(),
    gemini_reply("a", tokens={"input": 9}, toolCalls=[{"id": "t", "status": "success"}]),
    {"$set": {"messages": [gemini_reply("b", thoughts=[{"subject": "S"}])]}},
]
