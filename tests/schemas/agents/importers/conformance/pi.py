from datasette_plugins.core.files.inputs import zstd
from datasette_plugins.core.values.lenient import as_json
from tests.schemas.agents.importers.conformance import (
    database,
    iso_at,
    json_lines,
)

USAGE = {"input": 10, "output": 20, "cacheRead": 100, "cacheWrite": 5, "cost": {"total": 0.5}}
SCHEMA = """create table transcript_events (
  session_id, seq, event_json, event_zstd, created_at, primary key (session_id, seq)
)"""


def lines(s):
    def entry(second, **members):
        return {
            "type": "message",
            "id": f"0000000{second}",
            "timestamp": iso_at(s, second),
        } | members

    call = {"type": "toolCall", "id": "call_1", "name": "bash", "arguments": {"command": "ls"}}
    reply = {"role": "assistant", "model": "gpt-5", "usage": USAGE, "content": [call]}
    result = {"role": "toolResult", "toolCallId": "call_1", "details": {"exitCode": 2}}
    return [
        {"type": "session", "id": s, "timestamp": iso_at(s, 0), "cwd": "/srv/app"},
        entry(1, message={"role": "user", "content": "List the files"}),
        entry(2, message=reply),
        entry(3, message=result),
        entry(4, type="compaction", summary="So far", usage=USAGE),
    ]


def rows(s):
    def row(seq, line):
        event = {"event_json": line}
        if seq == 2:
            event = {"event_zstd": zstd.compress(as_json(line).encode())}
        return "transcript_events", {"session_id": s, "seq": seq, "created_at": seq} | event

    return [row(seq, line) for seq, line in enumerate(lines(s))]


SAMPLES = [
    json_lines("Pi and OpenClaw sessions", lines, (2, 20, 10, 200, 40)),
    database("OpenClaw databases", SCHEMA, rows, (2, 20, 10, 200, 40)),
]
