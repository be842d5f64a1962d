"""Comparing a traces database with the ledger."""

from collections.abc import Sequence
from pathlib import Path

from conformance.comparison import Comparison
from conformance.libraries.script import AGENT, SESSION, USER
from conformance.standin.ledger import Call
from tests.support.databases import query

#: For each optional check: the query, its column, and the one value that it should have.
OPTIONAL = {
    "user": ("cost_by_user", "user_id", USER),
    "agent": ("agent_leaderboard", "agent_name", AGENT),
    "tool": ("tool_leaderboard", "tool_name", "weather"),
    "score": ("latest_scores", "name", "helpful"),
}


def compare_traces(
    comparison: Comparison, ledger: list[Call], db: Path, also_sent: Sequence[str]
) -> None:
    comparison.expect("unread", [], query(db, "unread"))
    calls = query(db, "calls")
    comparison.match_calls(ledger, calls)
    comparison.expect("sessions of the calls", {SESSION}, {call["session_id"] for call in calls})
    questions = [one.text for one in ledger[0].request.inputs if one.kind == "text"]
    replies = [call.reply.text for call in ledger if call.reply.text]
    messages = query(db, "conversation", session_id=SESSION)
    comparison.expect(
        "conversation",
        [("user", text) for text in questions] + [("assistant", text) for text in replies],
        [(message["role"], message["text"]) for message in messages if message["text"]],
    )
    for check in also_sent:
        name, column, expected = OPTIONAL[check]
        comparison.expect(check, [expected], [row[column] for row in query(db, name)])
