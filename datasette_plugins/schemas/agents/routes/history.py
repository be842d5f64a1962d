"""`/insights/historical`: the canned queries' figures, in the form of the hook server's charts."""

from collections import defaultdict
from datetime import timedelta

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.agents.evaluations.evaluation import with_fragments
from datasette_plugins.schemas.agents.evaluations.stored import shown_rows
from datasette_plugins.schemas.agents.routes.stored import Shown

SQL = SqlFolder(__file__)
_VOLUME_DAYS = 30
_INPUTS = ("input_tokens", "cache_write_tokens", "cache_read_tokens")


def get_history(call: Call) -> Reply:
    queries = Catalogue(call.db.schema, call.conn)
    first_day = iso(now() - timedelta(days=_VOLUME_DAYS))[:10]
    values = defaultdict(str, first_day=first_day)  # Every filter of a fragment is left blank.

    def rows(statement: str) -> list[Shown]:
        return shown_rows(call.conn.execute(with_fragments(SQL[statement], queries), values))

    models = [_model_tokens(row) for row in queries["model_leaderboard"].rows(call.conn)]
    tools = [_tool_counts(row) for row in queries["tool_reliability"].rows(call.conn)]
    calls = sum(tool["total_count"] for tool in tools)
    worked = sum(tool["success_count"] for tool in tools)
    kpis = rows("history_totals")[0] | {
        "total_tokens": sum(model["total_tokens"] for model in models),
        "unique_models": sum(model["model"] != "unknown" for model in models),
        "tool_success_rate": round(100 * worked / calls, 1) if calls else None,
    }
    return json_reply(
        {
            "kpis": kpis,
            "session_volume": rows("history_sessions"),
            "token_by_model": sorted(models, key=lambda model: -model["total_tokens"]),
            "quality_trend": rows("history_quality"),
            "tool_reliability": tools,
            "activity_by_hour": rows("history_hours"),
        }
    )


def _model_tokens(usage: Shown) -> Shown:
    taken_in, given_out = sum(usage[kind] or 0 for kind in _INPUTS), usage["output_tokens"] or 0
    return {
        "model": usage["model"] or "unknown",
        "total_input": taken_in,
        "total_output": given_out,
        "total_tokens": taken_in + given_out,
    }


def _tool_counts(tool: Shown) -> Shown:
    return {
        "tool_name": tool["tool_name"] or "unknown",
        "success_count": tool["calls"] - tool["failures"],
        "failure_count": tool["failures"],
        "total_count": tool["calls"],
    }
