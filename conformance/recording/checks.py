"""The `record` command that reaches only the stand-in, and what its databases must hold."""

import os
import sys
from collections.abc import Collection
from pathlib import Path

from conformance.comparison import Comparison
from conformance.standin.ledger import Call
from datasette_plugins.proxy.upstreams import BUILT_IN
from tests.support.databases import findings, query, sql

CHECKOUT = Path(__file__).parents[2]


def record_command(url: str, inherited: Collection[str] = ()) -> list[str]:
    """Every built-in upstream is `url`. For those in `inherited`, the program's settings say so."""
    names = [name for name in BUILT_IN if name not in inherited and name != "chatgpt"]
    options = [f"--upstream={name}={url}" for name in names] + [f"--upstream=chatgpt={url}/v1"]
    return [sys.executable, "-m", "datasette_plugins.cli.executable", "record", *options, "--"]


def record_variables(folder: Path) -> dict[str, str]:
    paths = os.pathsep.join(filter(None, [str(CHECKOUT), os.getenv("PYTHONPATH")]))
    return {"TRACEBOOK_HOME": str(folder), "PYTHONPATH": paths}


def compare_databases(folder: Path, ledger: list[Call], runs: int) -> list[Comparison]:
    traffic, prompts = Comparison("traffic.db"), Comparison("prompts.db")
    for comparison in (traffic, prompts):
        db = folder / comparison.label
        calls = query(db, "calls")
        comparison.match_calls(ledger, calls)
        comparison.expect("calls that are not ok", [], [call for call in calls if not call["ok"]])
        comparison.expect("unread", [], query(db, "unread"))
        comparison.expect("findings of the checks", [], findings(db))

    db, replies = folder / traffic.label, [call.reply for call in ledger]
    tools = sorted(reply.tool_call.name for reply in replies if reply.tool_call)
    traffic.expect("tasks", runs, len(query(db, "tasks_view")))
    traffic.expect("drop_log", [], sql(db, "select * from drop_log"))
    traffic.expect("tool calls", tools, _column(db, "select tool_name from tool_invocations"))
    untimed = "select id from flows where is_sse and first_token_ms is null"
    traffic.expect("streams with no time for their first token", [], _column(db, untimed))

    texts = "select content from response_spans where span_type = 'text'"
    expected = sorted(reply.text for reply in replies if reply.text)
    prompts.expect("replies", expected, _column(folder / prompts.label, texts))
    return [traffic, prompts]


def _column(db: Path, statement: str) -> list[str]:
    return sorted(value for (value,) in sql(db, statement))
