"""Made-up hook events: those of the demo's transcripts, and of one session that is under way."""

import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.endpoints import Call
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.importing import import_paths
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.agents.importers.events import GEMINI_EVENTS
from datasette_plugins.schemas.agents.routes.answers import respond
from datasette_plugins.schemas.agents.routes.event_routes import post_event

SQL = SqlFolder(__file__)

Payload = dict[str, Any]

_SESSION = "5d0c7a52-9b1e-4f6a-8c3d-2e7f4b9a1c60"
_PROJECT = "/home/dev/checkout-api"
_GEMINI_NAMES = {ours: theirs for theirs, ours in GEMINI_EVENTS.items()}


class _Step(NamedTuple):
    session_id: str
    agent: str
    project_dir: str
    step: str
    at: str
    name: str | None = None
    tool_use_id: str | None = None
    text: str = ""
    output: str | None = None
    outcome: str | None = None
    duration_ms: int | None = None


def fill(job: Job, end: datetime) -> None:
    steps = [_Step(*row) for row in job.conn.execute(SQL["demo_steps"])]
    payloads = [
        payload
        for _, session in groupby(steps, lambda step: step.session_id)
        for payload in _whole_session(list(session))
    ]
    payloads += _session_under_way(end - timedelta(minutes=9))
    payloads.sort(key=lambda payload: payload["timestamp"])
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "hooks.jsonl")
        log.write_bytes(msgspec.json.Encoder().encode_lines(payloads))
        import_paths(job, [log])
    _ask_questions(job, end)


def _whole_session(steps: Sequence[_Step]) -> Iterator[Payload]:
    yield _payload(steps[0], "SessionStart", -4000, source="startup")
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if step.step != "reply":
            yield from _step(step)
        elif following is None or following.step == "prompt":
            yield _payload(step, "Stop", last_assistant_message=step.text)
    yield _payload(steps[-1], "SessionEnd", 20_000, reason="prompt_input_exit")


def _step(step: _Step) -> Iterator[Payload]:
    if step.step == "prompt":
        yield _payload(step, "UserPromptSubmit", prompt=step.text)
        return
    call = {"tool_name": step.name, "tool_input": msgspec.json.decode(step.text)}
    gemini, took = step.agent == "gemini-cli", step.duration_ms or 300
    if not gemini:
        call["tool_use_id"] = step.tool_use_id
    yield _payload(step, "PreToolUse", **call)
    if step.outcome not in ("success", "failure"):
        return  # No hook runs for a call that the user turned down.
    failed = step.outcome == "failure"
    if gemini:
        response = {"error": {"message": step.output}} if failed else {"llmContent": step.output}
        yield _payload(step, "PostToolUse", took, tool_response=response, **call)
    elif failed:
        yield _payload(
            step, "PostToolUseFailure", took, error=step.output, duration_ms=took, **call
        )
    else:
        yield _payload(
            step, "PostToolUse", took, tool_response=step.output, duration_ms=took, **call
        )


def _payload(step: _Step, event: str, after_ms: int = 0, /, **members: Any) -> Payload:
    gemini = step.agent == "gemini-cli"
    return {
        "session_id": step.session_id,
        "transcript_path": f"/home/dev/.{'gemini' if gemini else 'claude'}/{step.session_id}.jsonl",
        "cwd": step.project_dir,
        "hook_event_name": _GEMINI_NAMES.get(event, event) if gemini else event,
        "timestamp": iso(parse_time(step.at) + timedelta(milliseconds=after_ms)),
        **members,
    }


def _session_under_way(start: datetime) -> Iterator[Payload]:
    """Add a running session, whose tool calls are known only from hook events."""
    asked = "Add an index so that listing orders by customer stops timing out."
    prompt = _Step(_SESSION, "claude-code", _PROJECT, "prompt", iso(start), text=asked)
    yield _payload(prompt, "SessionStart", -4000, source="startup")
    yield from _step(prompt)
    calls = (
        ("Grep", {"pattern": "customer_id"}, "orders/queries.py:41", "success", 90),
        ("Read", {"file_path": "orders/queries.py"}, "41  where customer_id = ?", "success", 20),
        ("Write", {"file_path": "migrations/0042_index.sql"}, "Created", "success", 35),
        ("Bash", {"command": "make migrate"}, "lock timeout on table orders", "failure", 30_000),
    )
    for number, (name, given, output, outcome, took) in enumerate(calls, 1):
        yield from _step(
            prompt._replace(
                step="tool",
                at=iso(start + timedelta(seconds=20 * number)),
                name=name,
                tool_use_id=f"toolu_under_way_{number}",
                text=msgspec.json.encode(given).decode(),
                output=output,
                outcome=outcome,
                duration_ms=took,
            )
        )


def _ask_questions(job: Job, end: datetime) -> None:
    """Add two questions: one answered and one pending."""

    def call(body: object, **path: str) -> Call:
        return Call(job.db, job.conn, job.settings, path, body=msgspec.json.encode(body))

    def ask(minutes_ago: int, **question: object) -> str:
        event = {
            "source_app": "claude-code",
            "session_id": _SESSION,
            "hook_event_type": "Notification",
            "payload": {"cwd": _PROJECT, "message": question["question"]},
            "timestamp": iso(end - timedelta(minutes=minutes_ago)),
            "humanInTheLoop": question,
        }
        return str(msgspec.json.decode(post_event(call(event)).body)["id"])

    with transaction(job.conn):
        first = ask(6, type="permission", question="Look at what is holding the lock on orders?")
        respond(call({"permission": True}, id=first))
        ask(
            2,
            type="choice",
            question="The nightly export holds the lock on orders. How should I build the index?",
            choices=["Concurrently, now", "After the export", "Leave it"],
        )
