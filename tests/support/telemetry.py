"""Made-up OTLP log records, as the agents export them. The benchmarks use these too."""

import json
from datetime import UTC, datetime, timedelta

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
_TAGS = {str: "stringValue", int: "intValue", float: "doubleValue", bool: "boolValue"}


def moment(second):
    return f"{START + timedelta(seconds=second):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"


def pairs(attributes):
    return [
        {"key": key, "value": {_TAGS[type(value)]: value}}
        for key, value in attributes.items()
        if value is not None
    ]


def record(name, second=0, body="", **attributes):
    named = {"event.name": name, "event.timestamp": moment(second)} | attributes
    return {"body": {"stringValue": body}, "attributes": pairs(named)}


def claude_event(name, session="s1", second=0, **attributes):
    return record(name, second, f"claude_code.{name}", **{"session.id": session}, **attributes)


def claude_call(fresh, written, read, output, model="claude-sonnet-4-6", **attributes):
    counts = {"input_tokens": fresh, "cache_creation_tokens": written, "cache_read_tokens": read}
    return claude_event("api_request", model=model, output_tokens=output, **counts, **attributes)


def codex_event(name, session="c1", second=0, **attributes):
    shared = {"conversation.id": session, "model": "gpt-5"}
    return record(f"codex.{name}", second, **shared | attributes)


def gemini_event(name, session="g1", second=0, **attributes):
    return record(f"gemini_cli.{name}", second, **{"session.id": session}, **attributes)


def request_of(*records, **resource):
    scopes = [{"logRecords": list(records)}]
    return {"resourceLogs": [{"resource": {"attributes": pairs(resource)}, "scopeLogs": scopes}]}


def write_requests(path, *requests):
    path.write_text("".join(json.dumps(request) + "\n" for request in requests))
    return path
