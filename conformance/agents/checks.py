"""Importing what an agent wrote, and comparing it with the ledger."""

from collections import defaultdict
from pathlib import Path

from conformance.agents.script import PROMPTS
from conformance.comparison import Comparison, Row
from conformance.standin.ledger import Call
from tests.support.databases import load, query

#: The tasks of each session that the user started.
SESSIONS = (("first", "resumed"), ("forked",))


def compare_logs(
    comparison: Comparison, ledger: list[Call], db: Path, logs: Path, project: Path
) -> None:
    # Twice, because a second import must add nothing.
    for _ in range(2):
        comparison.expect("problems of the import", [], load(db, logs).problems)
    comparison.expect("unread", [], query(db, "unread"))
    pairs = comparison.match_calls(ledger, query(db, "calls"))
    _compare_sessions(comparison, db, ledger, pairs, project)


def _compare_sessions(
    comparison: Comparison,
    db: Path,
    ledger: list[Call],
    pairs: list[tuple[Call, Row]],
    project: Path,
) -> None:
    session_ids = defaultdict(set)
    for call, row in pairs:
        session_ids[call.reply.task].add(row["session_id"])
    started = [tasks for tasks in SESSIONS if any(call.reply.task in tasks for call in ledger)]
    listed = [session["project_dir"] for session in query(db, "latest_sessions")]
    comparison.expect("projects of the sessions", [str(project)] * len(started), listed)
    for tasks in started:
        # A subagent's calls are listed under the session that started it.
        family = [*tasks, "subagent"] if "first" in tasks else tasks
        ids = set().union(*(session_ids[task] for task in family))
        comparison.expect(f"sessions with calls of {' and '.join(family)}", 1, len(ids))
        if len(ids) != 1:
            continue
        items = query(db, "conversation", session_id=ids.pop())
        _compare_conversation(comparison, ledger, tasks, items)
        children = [item["subagent_session_id"] for item in items if item["kind"] == "subagent"]
        delegated = "first" in tasks and any(call.reply.task == "subagent" for call in ledger)
        comparison.expect(f"subagents of the {tasks[0]} session", int(delegated), len(children))
        if delegated and children:
            items = query(db, "conversation", session_id=children[0])
            _compare_conversation(comparison, ledger, ("subagent",), items)


def _compare_conversation(
    comparison: Comparison, ledger: list[Call], tasks: tuple[str, ...], items: list[Row]
) -> None:
    """The prompts, replies, thinking and tool calls of one session, each once and in order."""
    where = f"of the {tasks[0]} session"
    replies = [call.reply for call in ledger if call.reply.task in tasks]
    prompts = [item["content"] for item in items if item["kind"] == "prompt"]
    # An agent may wrap a prompt in quotation marks or in instructions of its own.
    asked = [next((p for p in PROMPTS.values() if p in text), text) for text in prompts]
    comparison.expect(f"prompts {where}", [PROMPTS[task] for task in tasks], asked)
    comparison.expect(
        f"replies {where}",
        [reply.text for reply in replies if reply.text],
        [item["content"] for item in items if item["kind"] == "reply" and item["content"]],
    )
    comparison.expect(
        f"thinking {where}",
        [reply.thinking for reply in replies if reply.thinking],
        [item["thinking"].strip() for item in items if item["thinking"]],
    )
    tools = [reply.tool_call for reply in replies if reply.tool_call]
    comparison.expect(
        f"tool calls {where}",
        [(tool.name, "failure" if tool.fails else "success") for tool in tools],
        [(item["tool_name"], item["outcome"]) for item in items if item["kind"] == "tool_call"],
    )
