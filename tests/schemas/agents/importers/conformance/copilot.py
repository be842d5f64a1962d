from tests.schemas.agents.importers.conformance import database, iso_at, json_lines

SCHEMA = """
create table sessions (id primary key, cwd);
create table assistant_usage_events (
  id integer primary key, session_id, model, input_tokens, cache_read_tokens, output_tokens,
  created_at
);
"""


def event(s, second, kind, **data):
    return {"type": kind, "data": data, "id": f"e{second}", "timestamp": iso_at(s, second)}


def start(s):
    return event(
        s, 0, "session.start", sessionId=s, producer="copilot-agent", selectedModel="gpt-5"
    )


def usage(calls):
    return {"inputTokens": 110 * calls, "cacheReadTokens": 100 * calls, "outputTokens": 20 * calls}


def reply(s, second, **data):
    return event(s, second, "assistant.message", content="Yes", outputTokens=20, **data)


def shutdown(s, second, calls):
    metrics = {"gpt-5": {"requests": {"count": calls}, "usage": usage(calls)}}
    return event(s, second, "session.shutdown", modelMetrics=metrics)


def lines(s):
    result = {"content": "<exited with exit code 2>"}
    return [
        start(s),
        event(s, 1, "user.message", content="List the files"),
        reply(s, 2, toolRequests=[{"toolCallId": "call_1", "name": "bash"}]),
        event(s, 3, "tool.execution_complete", toolCallId="call_1", success=True, result=result),
        reply(s, 4),
        shutdown(s, 5, 2),
    ]


def rows(s):
    call = {"session_id": s, "model": "gpt-5", "input_tokens": 110, "cache_read_tokens": 100}
    return [("sessions", {"id": s, "cwd": "/srv/app"})] + [
        (
            "assistant_usage_events",
            call | {"id": n, "output_tokens": 20, "created_at": iso_at(s, n)},
        )
        for n in (2, 4)
    ]


SAMPLES = [
    json_lines("Copilot CLI sessions", lines, (2, 20, 0, 200, 40), "{session}/events.jsonl"),
    database("Copilot CLI session stores", SCHEMA, rows, (2, 20, 0, 200, 40)),
]
