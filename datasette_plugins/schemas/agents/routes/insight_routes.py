"""`/session-analysis` and `/insights/ai`. A GET shows what is stored, and never calls a model."""

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.errors import NotFoundError, RefusedError
from datasette_plugins.core.values.times import epoch_ms, now
from datasette_plugins.schemas.agents.evaluations.insights import MIN_SESSIONS
from datasette_plugins.schemas.agents.evaluations.judges import judge_settings
from datasette_plugins.schemas.agents.evaluations.request import Request, insight_key
from datasette_plugins.schemas.agents.evaluations.runs import SQL as EVALUATION_SQL
from datasette_plugins.schemas.agents.evaluations.stored import shown_rows
from datasette_plugins.schemas.agents.routes.protocol import whole_number
from datasette_plugins.schemas.agents.routes.run_routes import queue

SQL = SqlFolder(__file__)


def get_analyses(call: Call) -> Reply:
    wanted = {"status": call.query.get("status") or None, "limit": whole_number(call, "limit", 100)}
    # In this one reply the protocol leaves `analysis_json` as text.
    return json_reply(shown_rows(call.conn.execute(SQL["list_analyses"], wanted), parse=False))


def get_analysis(call: Call) -> Reply:
    found = call.conn.execute(
        "select * from session_analyses where session_id = ?", (call.path["session_id"],)
    )
    return json_reply(next(iter(shown_rows(found)), {"status": "not_found"}))


def reanalyze(call: Call) -> Reply:
    session_id = call.path["session_id"]
    spoken = call.conn.execute(
        "select source_app from messages where session_id = ? limit 1", (session_id,)
    ).fetchone()
    if spoken is None:
        raise NotFoundError(f"the session {session_id[:80]!r} has no messages")
    EVALUATION_SQL.run(
        call.conn,
        "mark_analysis",
        session_id=session_id,
        source_app=spoken[0],
        status="pending",
        error=None,
        now=epoch_ms(now()),
    )
    request = Request("session_analysis", (session_id,), force=True)
    return queue(call, request, {"status": "reanalyzing"})


def get_insight(call: Call) -> Reply:
    found = call.conn.execute(
        "select analysis_json from cross_session_insights where insight_key = ? order by id desc",
        (insight_key(_session_ids(call)),),
    )
    stored = shown_rows(found)
    if stored:
        return json_reply(stored[0]["analysis_json"])
    # The protocol answers 200 here, with the reason as a code.
    error, message = _why_no_insight(call)
    return json_reply({"error": error, "message": message})


def _why_no_insight(call: Call) -> tuple[str, str]:
    try:
        judge_settings(call.settings)
    except RefusedError as error:
        return "no_provider", str(error)
    [(analysed,)] = call.conn.execute("select count(analysis_json) from session_analyses")
    if analysed < MIN_SESSIONS:
        return "insufficient_data", f"insights need at least {MIN_SESSIONS} analysed sessions"
    return "not_generated", "no insight has been made yet; POST to this address to make one"


def post_insight(call: Call) -> Reply:
    return queue(call, Request("insights", _session_ids(call)))


def _session_ids(call: Call) -> tuple[str, ...]:
    return tuple(filter(None, call.query.get("session_ids", "").split(",")))
